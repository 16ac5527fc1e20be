using LvmTools.Geometry;

namespace LvmTools.Features;

/// <summary>Finds a best fit that hides a mirror image or a wrong unit.</summary>
internal static class FitDoubts
{
    /// <summary>The part is turned over if the cosine between its old and new z axes is below this.</summary>
    private const double Overturned = -0.5;

    /// <summary>The mirror image is far better if it leaves less than this share of the squared misfit.</summary>
    private const double FarBetter = 0.1;

    /// <summary>A misfit below this share of the squared size is rounding.</summary>
    private const double Rounding = 1e-18;

    private const string Causes =
        "Do the horizontal angles run clockwise (name that column hz_deg), or are x and y swapped?";

    public static string? Find(Vec3[] measured, Vec3[] nominal, Pose motion)
    {
        double mirrored = Misfit([.. measured.Select(point => point with { X = -point.X })], nominal);
        if (mirrored + Rounding * Sym3.Scatter(nominal).Trace < FarBetter * Misfit(measured, nominal))
        {
            return $"The points would fit far better as their mirror image. {Causes}";
        }

        return motion.Up.Z < Overturned
            ? $"The fit had to turn the part over. If it did not lie upside down, the points are a mirror image, and their deviations in z have the wrong sign. {Causes}"
            : null;
    }

    private static double Misfit(Vec3[] from, Vec3[] to)
    {
        Pose fit = Pose.Fit(from, to);
        return from.Zip(to).Average(pair => (fit.ToGlobal(pair.First) - pair.Second).LengthSquared);
    }
}
