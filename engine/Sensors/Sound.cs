namespace LvmTools.Sensors;

internal static class Sound
{
    public const string NotAir = "The air temperature is in degrees Celsius, between -60 and 100.";

    private const double ZeroCelsius = 273.15;
    private const double SpeedAtZero = 0.3313;

    /// <summary>In dry air, in millimetres per microsecond. It rises by 0.17 % per degree.</summary>
    public static double Speed(double celsius) => SpeedAtZero * Math.Sqrt(1 + RequireAir(celsius) / ZeroCelsius);

    /// <summary>Refuses what can only be Fahrenheit or kelvin.</summary>
    public static double RequireAir(double celsius) => IsAir(celsius) ? celsius : throw new LvmException(NotAir);

    public static bool IsAir(double celsius) => celsius is > -60 and < 100;

    /// <summary>The factor that takes a range from the air that it assumed to the air that there was; 1 unless both are known.</summary>
    public static double Correction(double? assumed, double? actual) =>
        assumed is { } from && actual is { } to ? Speed(to) / Speed(from) : 1;
}
