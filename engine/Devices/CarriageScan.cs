using LvmTools.Devices.Emulators;
using LvmTools.Devices.Links;
using LvmTools.Devices.Protocols;
using LvmTools.Tracking;

namespace LvmTools.Devices;

/// <summary>A run along a rail. Lengths are millimetres.</summary>
public sealed record ScanOptions(double Stroke, int Steps)
{
    /// <summary>How near to each target the estimated position must come.</summary>
    public double Tolerance { get; init; } = 1;
    public int MaxCorrections { get; init; } = 5;

    /// <summary>How many echoes are taken at each halt.</summary>
    public int Echoes { get; init; } = 5;
    public double RangeSigma { get; init; } = 3;

    /// <summary>Of the travel after 100 mm.</summary>
    public double StepSigma { get; init; } = 0.4787;
    public CarriageGeometry Geometry { get; init; } = new();
}

/// <summary>Where the carriage stood for one scan, in millimetres from its start.</summary>
/// <param name="Encoder">The position by the encoders alone.</param>
/// <param name="Ultrasonic">The position by this stop's echoes alone; null if none could be used.</param>
public sealed record CarriageStop(
    int Step,
    double Target,
    double Position,
    double Sigma,
    double Encoder,
    double? Ultrasonic,
    int Corrections,
    bool IsInTolerance
)
{
    /// <summary>Known only in a simulation.</summary>
    public double? TruePosition { get; init; }

    /// <summary>What the scan at this stop returned, such as the path of its point cloud.</summary>
    public object? Scan { get; init; }
}

/// <summary>The acquisition loop of the scanning carriage: split the stroke into steps, drive, estimate, correct, scan.</summary>
public static class CarriageScan
{
    /// <summary>Wheels are within a percent of their nominal size, and the air within two degrees of its stated temperature.</summary>
    private const double WheelSigma = 0.005,
        SoundSigma = 0.002;

    /// <summary>Gives each stop while the carriage stands there. The motors stop however the enumeration ends.</summary>
    public static IEnumerable<CarriageStop> Run(Device device, ScanOptions options, IListener? listener = null)
    {
        listener ??= StrictListener.Instance;
        var emulator = (device.Link as SimulatedLink)?.Emulator as CarriageEmulator;
        CarriageGeometry geometry = Check(options, emulator);
        using var carriage = new Carriage(device, listener);
        static double Counts(CarriageStatus status) => (status.Left + status.Right) / 2.0;
        (double origin, double encoder, double? trueOrigin) = (Counts(carriage.Greet()), 0, emulator?.Position);
        var filter = new RailFilter(WheelSigma, SoundSigma);
        (double? Mean, int LeftOut) Listen()
        {
            double[] used =
            [
                .. Enumerable
                    .Range(0, options.Echoes)
                    .Select(_ => carriage.Ping())
                    .Where(echo => echo > 0)
                    .Select(echo => geometry.PositionOf(echo))
                    .Where(position =>
                        filter.Correct(position, options.RangeSigma, geometry.Marker!.Value - position)
                        && RequireNoSlip(filter, device)
                    ),
            ];
            return (used.Length > 0 ? used.Average() : null, options.Echoes - used.Length);
        }

        if (Listen().Mean is null)
        {
            throw new LvmException(
                Problem.DeviceFault,
                Invariant(
                    $"No echo came from a marker at {geometry.Marker} mm, so the carriage was not moved. Check -Marker and the sensor's aim."
                )
            );
        }

        for (int step = 1; step <= options.Steps; step++)
        {
            (double target, int moves, double? ultrasonic) = (options.Stroke * step / options.Steps, 0, null);
            do
            {
                double goal = encoder + (target - filter.Position) / filter.WheelScale;
                double reached =
                    (Counts(carriage.DriveTo((long)Math.Round(origin + goal / geometry.MillimetresPerCount))) - origin)
                    * geometry.MillimetresPerCount;
                filter.Predict(reached - encoder, options.StepSigma * Math.Sqrt(Math.Abs(reached - encoder) / 100));
                (encoder, (ultrasonic, int leftOut)) = (reached, Listen());
                if (2 * leftOut > options.Echoes)
                {
                    listener.OnWarning(
                        Invariant(
                            $"Step {step}: {leftOut} of {options.Echoes} echoes were lost or stray, and left out."
                        )
                    );
                }
            } while (Math.Abs(filter.Position - target) > options.Tolerance && ++moves <= options.MaxCorrections);

            if (moves > options.MaxCorrections)
            {
                listener.OnWarning(
                    Invariant(
                        $"Step {step} is still {filter.Position - target:0.00} mm off its target. It is scanned where it stands, at its estimated position."
                    )
                );
            }

            listener.OnProgress(Invariant($"Step {step} of {options.Steps}"), (double)step / options.Steps);
            yield return new(
                step,
                target,
                filter.Position,
                Math.Sqrt(filter.Variance),
                encoder,
                ultrasonic,
                Math.Min(moves, options.MaxCorrections),
                moves <= options.MaxCorrections
            )
            {
                TruePosition = emulator?.Position - trueOrigin,
            };
        }
    }

    /// <summary>Correcting by either sensor could drive the carriage off its rail when it is not known which one is wrong.</summary>
    private static bool RequireNoSlip(RailFilter filter, Device device) =>
        filter.Slip == 0
            ? true
            : throw new LvmException(
                Problem.DeviceFault,
                Invariant(
                    $"On {device.Name} the echoes and the encoders disagree by {Math.Sqrt(filter.Slip):0} mm, so the run was stopped. The wheels slip, something stands before the marker, or -Marker or -WheelDiameter is wrong."
                )
            );

    private static CarriageGeometry Check(ScanOptions options, CarriageEmulator? emulator)
    {
        CarriageGeometry geometry = emulator?.Prepare(options.Geometry, options.Stroke) ?? options.Geometry;
        string? fault =
            geometry.WheelDiameter is null ? CarriageGeometry.NoWheel
            : geometry.Marker is not { } marker ? CarriageGeometry.NoMarker
            : !(Math.Abs(options.Stroke) > 0 && options.Steps > 0 && options.Echoes > 0)
                ? "A run needs a stroke other than zero, at least one step and at least one echo."
            : Math.Sign(marker) == Math.Sign(options.Stroke) && Math.Abs(marker) < Math.Abs(options.Stroke) + 20
                ? "The stroke would end at the marker or beyond it."
            : null;
        return fault is null ? geometry : throw new LvmException(fault);
    }
}
