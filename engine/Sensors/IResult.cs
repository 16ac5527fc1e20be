using System.Runtime.CompilerServices;
using LvmTools.Statistics;

namespace LvmTools.Sensors;

/// <summary>A point that the engine has computed, and that knows where its errors come from.</summary>
internal interface IResult
{
    /// <summary>Of X, Y and Z.</summary>
    Errors Errors { get; }
}

internal static class Results
{
    private static readonly Errors Unknown = Errors.Unknown(3);

    /// <summary>A listed point is correlated with itself, wherever it is used.</summary>
    private static readonly ConditionalWeakTable<IPoint, Errors> Listed = [];

    public static Errors ErrorsOf(this IPoint point) =>
        point is IResult result ? result.Errors
        : point.Covariance is null ? Unknown
        : Listed.GetValue(point, each => Errors.Independent(ErrorSource.Readings, each.Covariance!.ToMatrix()));
}
