namespace LvmTools.Sensors;

/// <summary>What a reading shares with its successor in the next epoch.</summary>
internal readonly record struct ReadingKey(int Sensor, Quantity Quantity, string? Target)
{
    public static ReadingKey Of(in Equation equation) =>
        new(equation.Sensor.Index, equation.Quantity, equation.Reading.Target);
}
