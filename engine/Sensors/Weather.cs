namespace LvmTools.Sensors;

/// <summary>What an instrument's weather station read: °C, hectopascals and per cent. The instrument has allowed for it already.</summary>
public sealed record Weather(double Temperature, double Pressure, double Humidity)
{
    public override string ToString() => Invariant($"{Temperature:0.0} °C, {Pressure:0} hPa, {Humidity:0} %");
}
