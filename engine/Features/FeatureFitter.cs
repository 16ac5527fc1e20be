using LvmTools.Geometry;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Features;

/// <summary>From which side a round feature was probed.</summary>
public enum ProbeSide
{
    /// <summary>A shaft or a ball.</summary>
    Outside,

    /// <summary>A bore or a socket.</summary>
    Inside,
}

public sealed record FeatureOptions
{
    /// <summary>By default the shape's.</summary>
    public string? Name { get; init; }

    /// <summary>Of the ball or reflector whose centre was measured, in millimetres.</summary>
    public double ProbeRadius { get; init; }

    /// <summary>Needed with a probe radius, for a round feature.</summary>
    public ProbeSide? Side { get; init; }

    /// <summary>Needed with a probe radius, for a plane or a line: roughly the direction from the material to the probe.</summary>
    public Vec3? Outward { get; init; }

    /// <summary>Roughly the direction of a cylinder or a cone. It decides where several fit about as well.</summary>
    public Vec3? Axis { get; init; }
}

/// <summary>Orthogonal least squares with equal weights, as in NIST's reference fits. The points' covariance is carried through that fit.</summary>
public static class FeatureFitter
{
    private static readonly int[] FewestPoints = [2, 3, 3, 4, 5, 6];

    public static Feature Fit(
        IEnumerable<IPoint> points,
        Shape shape,
        FeatureOptions? options = null,
        IListener? listener = null
    )
    {
        (options, listener) = (options ?? new(), listener ?? StrictListener.Instance);
        IPoint[] used = Usable.Of(points, listener);
        Vec3[] positions = [.. used.Select(point => point.Position())];
        string noun = shape.ToString().ToLowerInvariant();
        LvmException Undetermined(string why) =>
            new(Problem.Unsolvable, $"The points do not determine a {noun}: {why}");
        if (positions.Distinct().Take(10).Count() is var distinct && distinct < FewestPoints[(int)shape])
        {
            throw Undetermined(
                Invariant($"it needs at least {FewestPoints[(int)shape]} different points, and there are {distinct}.")
            );
        }

        var search = new FormSearch(positions);
        Vec3 spread = search.Spread;
        if (
            (
                shape == Shape.Line ? (spread.Z < 1.5 * spread.Y ? "they spread as much across as along." : null)
                : spread.Y <= 1e-14 * spread.Z ? "they lie on one line."
                : shape <= Shape.Circle
                    ? (spread.Y < 1.5 * spread.X ? "they lie about a line, or in no plane at all." : null)
                : spread.X <= 1e-14 * spread.Z ? "they lie in one plane. Measure at a second height."
                : null
            ) is
            { } cause
        )
        {
            throw Undetermined(cause);
        }

        Form[] tied = search.Find(
            shape,
            Array.TrueForAll(used, point => point.Covariance is not null)
                ? used.Average(point => point.Covariance!.ToSym3().Eigen().Values.Z)
                : null
        );
        Form? found = tied.Length == 0 ? null : tied.MaxBy(each => Math.Abs(each.Axis.Dot(options.Axis ?? default)));
        if (
            found is not { } form
            || Propagate(form, used) is not ({ } covariance, var isPropagated, var noise)
            || (shape >= Shape.Sphere && spread.X < 6 * noise)
            || covariance[6, 6] > Math.Pow(form.Radius / Math.Cos(form.Slope), 2) / 2
            || Sym3.From(covariance, 3).Trace > 0.25
            || form.Radius > 1e6 * Math.Sqrt(spread.Z)
        )
        {
            throw Undetermined(
                "they cover too little of it for their scatter. Spread them further around and along it."
            );
        }

        // Within 30° of a rough axis.
        bool IsMeant(Form each) => options.Axis is not { Length: > 0 } axis || each.Axis.Cross(axis.Unit).Length < 0.5;
        if (tied.Length > 1 && tied.Count(IsMeant) != 1)
        {
            throw Undetermined(
                $"those along {Words.List(tied.Select(each => $"{each.Axis}"), most: 4)} fit about as well. Choose with -Axis, or measure more points."
            );
        }

        if (!IsMeant(form))
        {
            listener.OnWarning($"The {noun} that fits runs along {form.Axis}, far from -Axis.");
        }

        form =
            options.Outward is { } outward && shape == Shape.Plane && form.Axis.Dot(outward) < 0
                ? form with
                {
                    Axis = -form.Axis,
                }
                : form;
        if (Math.Sign(form.Axis.Dot(found.Value.Axis)) < 0)
        {
            covariance = Propagate(form, used).Covariance!;
        }

        if (isPropagated && noise > 0)
        {
            WarnOfScatter(form, used, noise, listener);
        }

        FlatList<FeatureResidual> residuals = used.Select(point => new FeatureResidual(
                point.Point,
                Residual(form, point.Position())
            ))
            .ToFlatList();
        return new(options.Name ?? shape.ToString(), Compensated(form, options), covariance, residuals)
        {
            IsPropagated = isPropagated,
        };
    }

    /// <summary>Propagated sigmas know nothing of the residuals, so residuals of twice the noise and more are pointed out.</summary>
    private static void WarnOfScatter(Form form, IPoint[] points, double noise, IListener listener)
    {
        double Square(IPoint point) => Math.Pow(Residual(form, point.Position()), 2);
        int surplus = (form.Shape == Shape.Line ? 2 : 1) * (points.Length - FewestPoints[(int)form.Shape]);
        if (
            surplus > 0
            && points.Sum(Square) / noise is var statistic
            && statistic > Math.Max(4 * surplus, Quantiles.ChiSquare(surplus, 1e-4))
        )
        {
            listener.OnWarning(
                Invariant(
                    $"The points miss the {Words.Spaced(form.Shape)} by {Math.Sqrt(statistic / surplus):0.0} times their sigmas, {Words.Quote(points.MaxBy(Square)!.Point)} the most. "
                ) + "That is form error, a wrong point or a wrong shape, and the feature's sigmas do not include it."
            );
        }
    }

    private static double Residual(Form form, Vec3 point) =>
        form.Shape == Shape.Line
            ? (point - form.Point).Across(form.Axis).Length
            : form.Distance(point, 0, form.Frame, out _, stackalloc double[Form.Ways]);

    private static Form Compensated(Form form, FeatureOptions options)
    {
        if (options.ProbeRadius == 0)
        {
            return form;
        }

        if (form.Shape <= Shape.Plane)
        {
            Vec3 hint = options.Outward?.Unit ?? default,
                outward = form.Shape == Shape.Plane ? hint.Dot(form.Axis) * form.Axis : hint.Across(form.Axis);
            return outward.Length > 0.1
                ? form with
                {
                    Point = form.Point - options.ProbeRadius * outward.Unit,
                }
                : throw new LvmException(
                    "A probe radius needs -Outward: roughly the direction from the material to the probe, across the line or the plane."
                );
        }

        double radius =
            form.Radius
            + options.ProbeRadius
                * options.Side switch
                {
                    ProbeSide.Outside => -1,
                    ProbeSide.Inside => 1,
                    _ => throw new LvmException(
                        "A probe radius needs -Side: Outside for a shaft or a ball, Inside for a bore."
                    ),
                };
        return radius > 0
            ? form with
            {
                Radius = radius,
            }
            : throw new LvmException(
                "The probe is larger than the path of its centre, so it cannot have been outside. Check -Side and -ProbeRadius."
            );
    }

    /// <summary>
    /// N⁻¹·(Σ Aᵢᵀ·Cᵢ·Aᵢ)·N⁻¹, for point, axis, diameter and apex angle. Points without a covariance get the variance of the residuals.
    /// Also gives the mean variance of one distance.
    /// </summary>
    private static (Matrix? Covariance, bool IsPropagated, double Noise) Propagate(Form form, IPoint[] points)
    {
        (int[] ways, Mat3 frame, bool isPropagated) = (
            form.Freedoms,
            form.Frame,
            Array.TrueForAll(points, point => point.Covariance is not null)
        );
        (int n, double squares, double stated) = (ways.Length, 0, 0);
        (Matrix normal, Matrix middle) = (Matrix.Build.Dense(n, n), Matrix.Build.Dense(n, n));
        (double[][] slopes, var directions) = ([new double[Form.Ways], new double[Form.Ways]], new Vec3[2]);
        foreach (IPoint point in points)
        {
            Sym3 covariance = isPropagated ? point.Covariance!.ToSym3() : default;
            for (int miss = 0; miss < form.Misses; miss++)
            {
                squares += Math.Pow(
                    form.Distance(point.Position(), miss, frame, out directions[miss], slopes[miss]),
                    2
                );
                stated += covariance.Quadratic(directions[miss]);
            }

            for (int k = 0; k < form.Misses * form.Misses * n * n; k++)
            {
                (int a, int b, int i, int j) = (k / (n * n) / form.Misses, k / (n * n) % form.Misses, k / n % n, k % n);
                double product = slopes[a][ways[i]] * slopes[b][ways[j]];
                (normal[i, j], middle[i, j]) = (
                    normal[i, j] + (a == b ? product : 0),
                    middle[i, j] + product * directions[a].Dot(covariance * directions[b])
                );
            }
        }

        int rows = points.Length * form.Misses;
        double noise =
            isPropagated ? stated / rows
            : rows > n ? squares / (rows - n)
            : double.NaN;
        if (Cholesky.Invert(normal, 1e-13) is not { } inverse)
        {
            return (null, isPropagated, noise);
        }

        double cos = Math.Cos(form.Slope);
        Matrix toValues = Matrix.Build.Dense(8, n, (row, i) => (row, ways[i]) switch
            {
                (< 3, <= Form.Along and var way) => frame[way][row],
                (>= 3 and < 6, Form.TurnU or Form.TurnV) => frame[ways[i] - Form.TurnU].Cross(form.Axis)[row - 3],
                (6, Form.Grow) => 2 / cos,
                (6, Form.Open) => 2 * form.Radius * Math.Tan(form.Slope) / cos,
                (7, Form.Open) => 2 / Angle.Degree,
                _ => 0,
            });
        return (
            toValues * (isPropagated ? inverse * middle * inverse : noise * inverse) * toValues.Transpose(),
            isPropagated,
            noise
        );
    }
}
