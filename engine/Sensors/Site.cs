using LvmTools.Geometry;

namespace LvmTools.Sensors;

/// <summary>Whether a sensor sees a site, or the first thing that stops it.</summary>
internal enum Visibility
{
    OutOfRange,
    FacesAway,
    Hidden,
    OutOfView,
    Seen,
}

/// <summary>A place to be measured, with the side from which its target can be seen.</summary>
/// <param name="Acceptance">The largest angle from the normal, in degrees.</param>
internal readonly record struct Site(
    string Name,
    Vec3 Position,
    Vec3? Normal = null,
    double Acceptance = Site.HalfSpace
)
{
    public const double HalfSpace = 90;

    public static Site Of(IPoint point) =>
        !point.Position().IsFinite ? throw new LvmException($"Point {Words.Quote(point.Point)} has no coordinates.")
        : point is NamedPoint { Normal: { } normal } named
            ? new(point.Point, point.Position(), normal, named.Acceptance ?? HalfSpace)
        : new(point.Point, point.Position());

    public bool Faces(Vec3 viewer) =>
        Normal is not { } normal || normal.Unit.Dot((viewer - Position).Unit) > double.CosPi(Acceptance / 180);

    public bool IsSeenBy(PreparedSensor sensor, Obstacle? obstacle) =>
        sensor.Sees(Position) && Faces(sensor.Pose.Origin) && obstacle?.Hides(Position, sensor.Pose.Origin) != true;

    public Visibility From(PreparedSensor sensor, Obstacle? obstacle) =>
        !sensor.Reaches(Position) ? Visibility.OutOfRange
        : !Faces(sensor.Pose.Origin) ? Visibility.FacesAway
        : obstacle?.Hides(Position, sensor.Pose.Origin) == true ? Visibility.Hidden
        : sensor.Sees(Position) ? Visibility.Seen
        : Visibility.OutOfView;
}
