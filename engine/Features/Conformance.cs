using LvmTools.Geometry;

namespace LvmTools.Features;

public enum Conformity
{
    /// <summary>Within tolerance by more than the uncertainty.</summary>
    Conforms,

    /// <summary>Out of tolerance by more than the uncertainty.</summary>
    DoesNotConform,

    /// <summary>The uncertainty reaches across the limit.</summary>
    Undecided,
}

/// <summary>The decision rule of ISO 14253-1 for a spherical tolerance zone, with a coverage factor of 2.</summary>
internal static class Conformance
{
    public const double Coverage = 2;

    /// <summary>To conform, the uncertainty must fit in the zone in its worst direction; to fail, only that along the deviation counts.</summary>
    public static Conformity Judge(Vec3 deviation, in Sym3 covariance, double tolerance)
    {
        double along = deviation.Length > 0 ? covariance.Quadratic(deviation.Unit) : 0;
        return deviation.Length + Expanded(covariance) <= tolerance ? Conformity.Conforms
            : deviation.Length - Coverage * Math.Sqrt(Math.Max(along, 0)) > tolerance ? Conformity.DoesNotConform
            : Conformity.Undecided;
    }

    /// <summary>Twice the root sum of squares of the three sigmas. It covers at least 95 %, whatever the ellipsoid's shape.</summary>
    public static double Expanded(in Sym3 covariance) => Coverage * Math.Sqrt(Math.Max(covariance.Trace, 0));

    /// <summary>The verdict on a whole; null if no part of it has one.</summary>
    public static Conformity? Worst(IEnumerable<Conformity> verdicts) =>
        Array.Find<Conformity?>([Conformity.DoesNotConform, Conformity.Undecided, Conformity.Conforms], verdict =>
            verdicts.Contains(verdict!.Value)
        );
}

/// <summary>A point that has been compared with its nominal.</summary>
internal interface IJudged
{
    double Deviation { get; }
    double? Tolerance { get; }
    Conformity? Conformity { get; }
}
