namespace LvmTools.Sensors;

internal static class Sound
{
    /// <summary>In dry air, in millimetres per microsecond. It rises by 0.17 % per degree.</summary>
    public static double Speed(double celsius) =>
        celsius is > -60 and < 100
            ? 0.3313 * Math.Sqrt(1 + celsius / 273.15)
            : throw new LvmException("The air temperature is in degrees Celsius, between -60 and 100.");
}
