using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace LvmTools.Geometry;

/// <summary>Trigonometry without branches, good to a few units in the last place. The polynomials are Taylor series, economized after Chebyshev.</summary>
internal static class LaneMath<T>
    where T : struct, ILane<T>
{
    /// <summary>Folds the angle into ±π/8 about 0 or π/4, with a single division.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T Atan2(T y, T x)
    {
        T ax = T.Abs(x),
            ay = T.Abs(y),
            large = T.Max(ax, ay),
            small = T.IfLess(ax, ay, ax, ay);
        T turned = T.IfLess(0.41421356237309503 * large, small, 1, 0);
        T t = (small - turned * large) / T.MultiplyAdd(turned, small, large + 1e-300),
            s = t * t,
            s2 = s * s;
        T even = Horner(
            s2,
            0.9999999999999991,
            0.19999999978852445,
            0.11111049662441011,
            0.07673667840154483,
            0.05027098566152261
        );
        T odd = Horner(
            s2,
            -0.33333333333224424,
            -0.14285712688917754,
            -0.09089543454739347,
            -0.06506740280426708,
            -0.025346521881584688
        );
        T angle = T.MultiplyAdd(t, T.MultiplyAdd(s, odd, even), turned * (Math.PI / 4));
        angle = T.IfLess(ax, ay, Math.PI / 2 - angle, angle);
        angle = T.IfLess(x, 0, Math.PI - angle, angle);
        return T.IfLess(y, 0, -angle, angle);
    }

    /// <summary>Takes off whole half turns, each of which changes both signs.</summary>
    [MethodImpl(AggressiveInlining)]
    public static (T Sin, T Cos) SinCos(T a)
    {
        T halves = T.Round(a * (1 / Math.PI)),
            r = T.MultiplyAdd(halves, -Math.PI, a),
            s = r * r,
            s2 = s * s;
        T sign = T.MultiplyAdd(T.Abs(T.MultiplyAdd(T.Round(0.5 * halves), -2, halves)), -2, 1);
        T sin = T.MultiplyAdd(
            s,
            Horner(s2, -0.16666666666666072, -0.0001984126982485504, -2.5051881872284604e-08, -7.374352812309864e-13),
            Horner(s2, 0.9999999999999999, 0.008333333333282735, 2.7557316608050606e-06, 1.6048165723235446e-10)
        );
        T cos = T.MultiplyAdd(
            s,
            Horner(s2, -0.4999999999999997, -0.0013888888888772912, -2.7557316389549415e-07, -1.1462899636758541e-11),
            Horner(s2, 1.0, 0.04166666666666388, 2.480158727740028e-05, 2.087656175916741e-09, 4.6089515149378216e-14)
        );
        return (sign * r * sin, sign * cos);
    }

    /// <summary>The same direction in [−π, π].</summary>
    [MethodImpl(AggressiveInlining)]
    public static T Wrap(T radians) => T.MultiplyAdd(T.Round(radians * (1 / Math.Tau)), -Math.Tau, radians);

    [MethodImpl(AggressiveInlining)]
    private static T Horner(T x, double c0, double c1, double c2, double c3) =>
        T.MultiplyAdd(x, T.MultiplyAdd(x, T.MultiplyAdd(x, c3, c2), c1), c0);

    [MethodImpl(AggressiveInlining)]
    private static T Horner(T x, double c0, double c1, double c2, double c3, double c4) =>
        T.MultiplyAdd(x, Horner(x, c1, c2, c3, c4), c0);
}
