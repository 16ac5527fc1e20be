using System.Numerics;
using LvmTools.Geometry;

namespace LvmTools.Calibration.Starting.Plans;

/// <summary>The curve A·|z|² + B·z + C = 0, with a dot product. It is a circle, or a line where A is zero.</summary>
internal readonly record struct Circle(double A, Complex B, double C)
{
    /// <summary>Lines that cut at a smaller angle than this count as parallel.</summary>
    private const double LeastSine = 1e-5;

    /// <summary>Where noise has parted two curves that should touch, this is where they come nearest.</summary>
    public static Complex[] Cut(Circle one, Circle other)
    {
        (Circle round, Circle flat) = Math.Abs(one.A) >= Math.Abs(other.A) ? (one, other) : (other, one);
        if (round.A == 0)
        {
            double sine = (Complex.Conjugate(one.B) * other.B).Imaginary;
            return Math.Abs(sine) < LeastSine * one.B.Magnitude * other.B.Magnitude
                ? []
                : [Complex.ImaginaryOne * (one.C * other.B - other.C * one.B) / sine];
        }

        // The difference of the two is the line through their common points.
        Complex normal = flat.B - flat.A / round.A * round.B;
        Complex foot = -(flat.C - flat.A / round.A * round.C) * normal / Dot(normal, normal);
        Complex along = Complex.ImaginaryOne * normal / normal.Magnitude;
        double linear = Dot(round.B, along);
        double constant = round.A * Dot(foot, foot) + Dot(round.B, foot) + round.C;
        double discriminant = linear * linear - 4 * round.A * constant;
        if (discriminant <= 0)
        {
            return [foot - linear / (2 * round.A) * along];
        }

        double q = -(linear + Math.CopySign(Math.Sqrt(discriminant), linear)) / 2;
        return [foot + q / round.A * along, foot + constant / q * along];
    }

    public static double Dot(Complex a, Complex b) => a.Real * b.Real + a.Imaginary * b.Imaginary;
}

/// <summary>Where in the plane one reading puts a place, given others.</summary>
/// <param name="Anchor">One of those others.</param>
internal abstract record PlanLocus(Complex Anchor)
{
    /// <summary>Expected less measured, in sigmas, and its gradient.</summary>
    public abstract (double Value, Complex Gradient) Misfit(Complex at);

    /// <summary>In coordinates about an origin nearby, which keeps the squares small.</summary>
    public abstract Circle Curve(Complex origin);

    /// <summary>The position a share of the way along.</summary>
    /// <param name="size">A typical length in the network.</param>
    public abstract Complex Sample(double share, double size);

    /// <summary>The gradient of the argument of z.</summary>
    protected static Complex Swing(Complex z) => Complex.ImaginaryOne / Complex.Conjugate(z);
}

internal sealed record RayLocus(Complex Anchor, double Bearing, double Sigma) : PlanLocus(Anchor)
{
    public override (double Value, Complex Gradient) Misfit(Complex at) =>
        (Angle.Wrap((at - Anchor).Phase - Bearing) / Sigma, Swing(at - Anchor) / Sigma);

    public override Circle Curve(Complex origin)
    {
        Complex normal = Complex.FromPolarCoordinates(1, Bearing + Math.PI / 2);
        return new(0, normal, Circle.Dot(normal, origin - Anchor));
    }

    public override Complex Sample(double share, double size) =>
        Anchor + Complex.FromPolarCoordinates(size * share / (1 - share), Bearing);
}

internal sealed record RangeLocus(Complex Anchor, double Radius, double Sigma) : PlanLocus(Anchor)
{
    public override (double Value, Complex Gradient) Misfit(Complex at) =>
        (((at - Anchor).Magnitude - Radius) / Sigma, (at - Anchor) / ((at - Anchor).Magnitude * Sigma));

    public override Circle Curve(Complex origin) =>
        new(
            1 / Radius,
            2 * (origin - Anchor) / Radius,
            (Circle.Dot(origin - Anchor, origin - Anchor) - Radius * Radius) / Radius
        );

    public override Complex Sample(double share, double size) =>
        Anchor + Complex.FromPolarCoordinates(Radius, Math.Tau * share);
}

/// <summary>The arc from which one place is seen at an angle from another (the inscribed angle theorem).</summary>
internal sealed record ArcLocus(Complex Anchor, Complex Other, double Turn, double Sigma) : PlanLocus(Anchor)
{
    public override (double Value, Complex Gradient) Misfit(Complex at) =>
        (
            Angle.Wrap(((at - Other) / (at - Anchor)).Phase - Turn) / Sigma,
            (Swing(at - Other) - Swing(at - Anchor)) / Sigma
        );

    /// <summary>Im[(z − b)·conj(z − a)·e^(−iθ)] = 0.</summary>
    public override Circle Curve(Complex origin)
    {
        Complex a = Anchor - origin;
        Complex b = Other - origin;
        Complex back = Complex.FromPolarCoordinates(1 / (b - a).Magnitude, -Turn);
        return new(
            back.Imaginary,
            Complex.ImaginaryOne * (b * back - a * Complex.Conjugate(back)),
            (b * Complex.Conjugate(a) * back).Imaginary
        );
    }

    public override Complex Sample(double share, double size)
    {
        Complex ratio = Complex.FromPolarCoordinates(share / (1 - share), Turn);
        return (Other - ratio * Anchor) / (1 - ratio);
    }
}
