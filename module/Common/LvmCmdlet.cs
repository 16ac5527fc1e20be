using System.Collections;
using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using LvmTools.Calibration;
using LvmTools.Formats;
using LvmTools.Formats.Tables;
using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Cmdlets;

/// <summary>What all cmdlets share: Ctrl+C as a cancellation token, and the engine's messages on PowerShell's streams.</summary>
[SuppressMessage("Design", "CA1033", Justification = "The listener is plumbing; no derived cmdlet calls it by name.")]
public abstract class LvmCmdlet : PSCmdlet, IListener, IDisposable
{
    private readonly CancellationTokenSource _stop = new();
    private readonly HashSet<string> _warned = [];
    private long _lastProgress = Stopwatch.GetTimestamp();
    private bool _showsProgress;

    private protected LvmCmdlet() { }

    CancellationToken IListener.Cancellation => _stop.Token;

    private protected CancellationToken Cancellation => _stop.Token;

    private protected virtual ReadOptions ReadOptions => new() { Listener = this };

    public void Dispose()
    {
        Release();
        _stop.Dispose();
        GC.SuppressFinalize(this);
    }

    void IListener.OnError(LvmException problem) => WriteError(ToRecord(problem));

    void IListener.OnWarning(string message) => Warn(message);

    void IListener.OnProgress(string status, double fraction)
    {
        if (Stopwatch.GetElapsedTime(_lastProgress).TotalSeconds > 0.25)
        {
            (_lastProgress, _showsProgress) = (Stopwatch.GetTimestamp(), true);
            WriteProgress(
                new(0, MyInvocation.MyCommand.Name, status)
                {
                    PercentComplete = double.IsNaN(fraction) ? -1 : (int)Math.Clamp(100 * fraction, 0, 100),
                }
            );
        }
    }

    protected sealed override void BeginProcessing() => Guard(static cmdlet => cmdlet.Begin());

    protected sealed override void ProcessRecord() => Guard(static cmdlet => cmdlet.Process());

    protected sealed override void EndProcessing()
    {
        Guard(static cmdlet => cmdlet.End());
        if (_showsProgress)
        {
            WriteProgress(new(0, MyInvocation.MyCommand.Name, "Done") { RecordType = ProgressRecordType.Completed });
        }
    }

    protected sealed override void StopProcessing() => _stop.Cancel();

    private protected virtual void Begin() { }

    private protected virtual void Process() { }

    private protected virtual void End() { }

    /// <summary>Runs however the pipeline ends.</summary>
    private protected virtual void Release() { }

    /// <summary>Each distinct warning appears once.</summary>
    private protected void Warn(string message)
    {
        if (_warned.Add(message))
        {
            WriteWarning(message);
        }
    }

    private protected void WriteAll<T>(IEnumerable<T> items)
    {
        foreach (T item in items)
        {
            WriteObject(item);
        }
    }

    /// <summary>Throws if any of the parameters was given, since it would have no effect.</summary>
    private protected void Refuse(string because, params string[] parameters)
    {
        if (Array.Find(parameters, MyInvocation.BoundParameters.ContainsKey) is { } given)
        {
            throw new LvmException($"-{given} does not apply {because}.");
        }
    }

    private protected static Vec3 ToVector(double[] values, string parameter) =>
        values.Length == 3 && Array.TrueForAll(values, value => Math.Abs(value) < Limits.Magnitude)
            ? Vec3.From(values)
            : throw new LvmException($"-{parameter} takes three numbers, such as 500,0,800.");

    internal static object Unwrap(object value) => value is PSObject wrapped ? wrapped.BaseObject : value;

    /// <summary>The items of a nested array, as "$verdicts, $fit" makes one. Rows keep the wrapper that holds their properties.</summary>
    private protected static IEnumerable<object> Flatten(object value) =>
        IsRow(value) ? [value]
        : Unwrap(value) is ICollection several ? several.OfType<object>().SelectMany(Flatten)
        : [Unwrap(value)];

    internal static bool IsRow(object value) => Unwrap(value) is PSCustomObject or IDictionary;

    private protected string FullPath(string path)
    {
        string full = SessionState.Path.GetUnresolvedProviderPathFromPSPath(path, out ProviderInfo provider, out _);
        return provider.Name == "FileSystem"
            ? full
            : throw new LvmException(
                $"{Words.Quote(path)} is not in the file system, but in the provider {provider.Name}."
            );
    }

    /// <summary>An object's properties, or a hashtable's entries, as a table's row.</summary>
    private protected static KeyValuePair<string, object?>[] ToRow(object value) =>
        Unwrap(value) is IDictionary table
            ?
            [
                .. table
                    .Keys.Cast<object>()
                    .Select(key => KeyValuePair.Create($"{key}", table[key] is { } cell ? Unwrap(cell) : null)),
            ]
            :
            [
                .. PSObject
                    .AsPSObject(value)
                    .Properties.Select(property =>
                        KeyValuePair.Create(property.Name, property.Value is null ? null : Unwrap(property.Value))
                    ),
            ];

    private protected Network ToNetwork(object value) =>
        Unwrap(value) is INetworkResult result
            ? result.Network
            : Resolve(value, "network", path => NetworkFile.Read(path, ReadOptions));

    [return: NotNullIfNotNull(nameof(value))]
    private protected Body? ToBody(object? value) =>
        value is null ? null
        : Unwrap(value) is Planning.BodyPlan plan ? plan.Body
        : Resolve(value, "body", path => BodyFile.Read(path, ReadOptions));

    /// <summary>Obstacles, the paths of meshes, and boxes as six numbers each.</summary>
    private protected Obstacle? ToObstacle(object[]? values)
    {
        (Bounds[] boxes, object[] meshes) = SplitOffBoxes(values ?? [], "Obstacle");
        Obstacle[] parts =
        [
            .. boxes.Select(box => new Obstacle(box.Low, box.High)),
            .. meshes.Select(mesh => Resolve(mesh, "mesh", path => StlFile.Read(path, ReadOptions))),
        ];
        return parts.Length == 0 ? null : new(parts);
    }

    private protected static (Bounds[] Boxes, object[] Others) SplitOffBoxes(object[] values, string parameter)
    {
        // In a command's arguments, a negative number can arrive as text.
        static double? ToNumber(object item) =>
            item is IConvertible and not "" && LanguagePrimitives.TryConvertTo(item, out double number) ? number : null;
        object[] items = [.. values.SelectMany(Flatten)];
        double[] numbers = [.. items.Select(ToNumber).OfType<double>()];
        Bounds ToBox(double[] six) => Bounds.Of([ToVector(six[..3], parameter), ToVector(six[3..], parameter)]);
        return numbers.Length % 6 == 0
            ? ([.. numbers.Chunk(6).Select(ToBox)], Array.FindAll(items, item => ToNumber(item) is null))
            : throw new LvmException(
                $"A box in -{parameter} takes six numbers, the x, y and z of two opposite corners, such as 0,0,0,5000,5000,3000."
            );
    }

    /// <summary>Points, fixes or verdicts, the paths of point lists, or rows with a point list's columns.</summary>
    private protected List<IPoint> ToPoints(IEnumerable<object>? values, bool allowsPartial = false)
    {
        ReadOptions options = ReadOptions with { AllowsPartialPoints = allowsPartial };
        ILookup<bool, object> items = (values ?? []).SelectMany(Flatten).ToLookup(IsRow);
        IEnumerable<IPoint> PointsOf(object value) =>
            value switch
            {
                IPoint point => [point],
                NetworkCalibration calibration => calibration.Points,
                Features.BestFit fit => fit.Points,
                Campaigns.Campaign campaign => campaign.Points,
                _ => Resolve<IEnumerable<IPoint>>(value, "point", path => PointFile.Read(path, options)),
            };
        return [.. items[false].SelectMany(PointsOf), .. RowsToPoints(items[true], options)];
    }

    /// <summary>Numbers are millimetres, as on all our objects. Text came from a file, whose unit must not be guessed.</summary>
    internal static IEnumerable<IPoint> RowsToPoints(IEnumerable<object> values, ReadOptions options)
    {
        KeyValuePair<string, object?>[][] rows = [.. values.Select(ToRow)];
        bool isText = Array.Exists(rows, row => Array.Exists(row, cell => cell is { Key: "X" or "x", Value: string }));
        return rows.Length == 0
            ? []
            : PointFile.Read(
                TableInput.FromRows("point rows", rows),
                options with
                {
                    LengthUnit = isText ? null : LengthUnit.Mm,
                }
            );
    }

    /// <summary>Standard uncertainties by name.</summary>
    private protected static Dictionary<string, double> ToTerms(IDictionary? terms) =>
        (terms is null ? [] : ToRow(terms)).ToDictionary(
            term => term.Key,
            term =>
                LanguagePrimitives.TryConvertTo(term.Value, out double sigma) && sigma is >= 0 and < Limits.Magnitude
                    ? sigma
                    : throw new LvmException(
                        $"The term {Words.Quote(term.Key)} needs a standard uncertainty, as in @{{ Reflector = 0.005 }}."
                    )
        );

    /// <summary>Files, or rows with the file's columns as hashtables or objects.</summary>
    private protected KnownDistance[] ToKnownDistances(object[]? values) =>
        [
            .. (values ?? []).SelectMany(value =>
                Unwrap(value) switch
                {
                    KnownDistance ready => [ready],
                    _ when IsRow(value) => KnownDistanceFile.Read(
                        TableInput.FromRows("-KnownDistance", [ToRow(value)]),
                        ReadOptions
                    ),
                    _ => Resolve(value, "known distance", path => KnownDistanceFile.Read(path, ReadOptions)),
                }
            ),
        ];

    /// <summary>A parameter's object, or else what its file holds.</summary>
    private protected T Resolve<T>(object value, string noun, Func<string, T> read) =>
        Unwrap(value) switch
        {
            T ready => ready,
            string path => read(FullPath(path)),
            FileSystemInfo file => read(file.FullName),
            PathInfo path => read(path.ProviderPath),
            var other => throw new LvmException(
                $"Expected a {noun} or the path of its file, but got a {other.GetType().Name}."
            ),
        };

    private static ErrorRecord ToRecord(LvmException problem) =>
        new(
            problem,
            problem.Problem.ToString(),
            problem.Problem switch
            {
                Problem.UnknownSensor or Problem.FileNotFound => ErrorCategory.ObjectNotFound,
                Problem.FileExists => ErrorCategory.ResourceExists,
                Problem.LimitExceeded => ErrorCategory.LimitsExceeded,
                Problem.Unsolvable => ErrorCategory.InvalidResult,
                Problem.DeviceUnavailable => ErrorCategory.ResourceUnavailable,
                Problem.DeviceTimeout => ErrorCategory.OperationTimeout,
                Problem.DeviceFault => ErrorCategory.DeviceError,
                Problem.CannotWrite => ErrorCategory.WriteError,
                Problem.InUse => ErrorCategory.ResourceBusy,
                _ => ErrorCategory.InvalidData,
            },
            problem.File
        );

    private void Guard(Action<LvmCmdlet> step)
    {
        try
        {
            step(this);
        }
        catch (LvmException problem)
        {
            ThrowTerminatingError(ToRecord(problem));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            ThrowTerminatingError(
                new(
                    error,
                    "FileAccess",
                    error is IOException ? ErrorCategory.WriteError : ErrorCategory.PermissionDenied,
                    null
                )
            );
        }
        catch (OperationCanceledException) when (_stop.IsCancellationRequested)
        {
            throw new PipelineStoppedException();
        }
    }
}
