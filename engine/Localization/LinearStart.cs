using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Localization;

/// <summary>
/// Starting values in closed form. An angle puts the target on a plane, and so does the difference of two distances' spheres;
/// the planes give linear normal equations N·p = b. What remains of the distances is one mean sphere. Where N is weak in one
/// direction, that line cuts the sphere in the two mirror solutions.
/// </summary>
internal readonly struct LinearStart
{
    /// <summary>
    /// Along N's weakest direction the cost is λ·(t − t₀)² + W·(t² − h²)², whose second minimum can rival the first only if λ² is
    /// below about 10·W. This leaves a wide margin.
    /// </summary>
    public const double UniquenessMargin = 400;

    private readonly Sym3 _normal;
    private readonly Vec3 _right,
        _centre;
    private readonly double _sphereWeight,
        _radiusSquared;

    /// <param name="rotation">A body's trial rotation; the unknown is then the position of its reported point.</param>
    public LinearStart(ReadOnlySpan<Equation> equations, in Mat3 rotation)
    {
        Vec3 anchor = equations[0].Centre,
            shift = default;
        double distances = 0,
            spread = 0;
        int spheres = 0;
        foreach (ref readonly Equation e in equations)
        {
            Vec3 centre = e.Centre - rotation * e.Offset - anchor;
            spread = Math.Max(spread, centre.LengthSquared);
            if (e.Quantity.IsLength())
            {
                double weight = SphereWeight(e);
                (_sphereWeight, shift, distances, spheres) = (
                    _sphereWeight + weight,
                    shift + weight * centre,
                    distances + e.Value,
                    spheres + 1
                );
            }
        }

        _centre = spheres > 0 ? anchor + shift / _sphereWeight : anchor;
        Range = spheres > 0 ? distances / spheres : Math.Max(Math.Sqrt(spread), 1);
        foreach (ref readonly Equation e in equations)
        {
            Vec3 arm = rotation * e.Offset;
            if (e.Quantity.IsLength())
            {
                // |p − c|² = d². About the weighted mean centre the |p|² terms drop out of the normal equations.
                Vec3 c = e.Centre - arm - _centre;
                double weight = SphereWeight(e),
                    power = e.Value * e.Value - c.LengthSquared;
                _normal += 4 * weight * Sym3.Outer(c);
                _right -= 2 * weight * power * c;
                _radiusSquared += weight * power / _sphereWeight;
            }
            else if (e.TryPlane(out Vec3 normal, out double offset))
            {
                double weight = 1 / (e.Sigma * e.Sigma * Range * Range);
                _normal += weight * Sym3.Outer(normal);
                _right += weight * (offset - normal.Dot(_centre + arm)) * normal;
            }
        }
    }

    /// <summary>A typical distance from the sensors to the target.</summary>
    public double Range { get; }

    /// <summary>The solution of the planes alone, if they leave no room for a mirror solution.</summary>
    public bool TryUnique(out Vec3 start)
    {
        bool regular = _normal.TryInvert(out Sym3 inverse);
        start = _centre + inverse * _right;
        return regular && UniquenessMargin * _sphereWeight * inverse.Trace * inverse.Trace < 1;
    }

    /// <summary>Up to two starting values; none where the planes leave more than one direction free.</summary>
    public Vec3[] Candidates()
    {
        (Vec3 values, Mat3 axes) = _normal.Eigen();
        if (!(values.Y > 1e-12 * values.Z))
        {
            return [];
        }

        Vec3 foot = axes.Row1.Dot(_right) / values.Y * axes.Row1 + axes.Row2.Dot(_right) / values.Z * axes.Row2;
        if (_sphereWeight == 0)
        {
            return values.X > 1e-14 * values.Z ? [_centre + foot + axes.Row0.Dot(_right) / values.X * axes.Row0] : [];
        }

        // In the beacons' plane the gradient across it vanishes, so never start there.
        Vec3 height =
            Math.Sqrt(Math.Max(_radiusSquared - foot.LengthSquared, 0.0025 * Range * Range)) * axes.Row0.Canonical;
        return [_centre + foot - height, _centre + foot + height];
    }

    /// <summary>Starting values all around the sensors, for readings that give no closed form.</summary>
    public IEnumerable<Vec3> Scattered()
    {
        (Vec3 centre, double range) = (_centre, Range);
        return Vec3.Directions(14)
            .SelectMany(direction => new[] { centre + 0.4 * range * direction, centre + 1.3 * range * direction });
    }

    // A squared distance has the sigma 2·d·σ.
    private static double SphereWeight(in Equation e) =>
        0.25 / (e.Sigma * e.Sigma * (e.Value * e.Value + e.Sigma * e.Sigma));
}
