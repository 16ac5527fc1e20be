namespace LvmTools.Sensors;

internal static class Sound
{
    private const double ZeroCelsius = 273.15;
    private const double SpeedAtZero = 0.3313;

    /// <summary>In dry air, in millimetres per microsecond. It rises by 0.17 % per degree.</summary>
    public static double Speed(double celsius) => SpeedAtZero * Math.Sqrt(1 + RequireAir(celsius) / ZeroCelsius);

    /// <summary>Refuses what can only be Fahrenheit or kelvin.</summary>
    public static double RequireAir(double celsius) =>
        celsius is > -60 and < 100
            ? celsius
            : throw new LvmException("The air temperature is in degrees Celsius, between -60 and 100.");
}
