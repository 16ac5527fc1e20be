namespace LvmTools.Geometry;

/// <summary>
/// One number, or one number per SIMD lane. A formula written against this interface serves a single fix and a batch alike.
/// </summary>
internal interface ILane<T>
    where T : struct, ILane<T>
{
    static abstract implicit operator T(double value);

    static abstract T operator +(T a, T b);

    static abstract T operator -(T a, T b);

    static abstract T operator *(T a, T b);

    static abstract T operator /(T a, T b);

    static abstract T operator -(T a);

    /// <summary>a·b + c, fused where the processor can.</summary>
    static abstract T MultiplyAdd(T a, T b, T c);
    static abstract T Sqrt(T a);
    static abstract T Abs(T a);
    static abstract T Max(T a, T b);
    static abstract T Round(T a);

    /// <summary>The branch of lanes: a &lt; b ? then : otherwise. A NaN is not less than anything.</summary>
    static abstract T IfLess(T a, T b, T then, T otherwise);
    static abstract T Atan2(T y, T x);
    static abstract (T Sin, T Cos) SinCos(T a);
}
