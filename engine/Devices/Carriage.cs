using LvmTools.Devices.Links;
using LvmTools.Devices.Protocols;

namespace LvmTools.Devices;

/// <summary>The conversation with the carriage firmware. Disposing it stops the motors.</summary>
internal sealed class Carriage : IDisposable
{
    private readonly Device _device;
    private readonly CarriageDecoder _decoder;
    private readonly IListener _listener;
    private readonly IDisposable _claim;
    private int _starts = -1;

    public Carriage(Device device, IListener listener)
    {
        _decoder =
            device.Decoder as CarriageDecoder is { } decoder && device.Link is not ReplayLink
                ? decoder
                : throw new LvmException(
                    $"{device.Name} is not a carriage that can be driven. Connect with -Protocol Carriage."
                );
        (_device, _listener, _claim) = (device, listener, device.Claim(listener.Cancellation));
    }

    private double Now => _device.Link is LiveLink ? LiveLink.Now : _device.Link.Clock;

    /// <summary>Waits out the restart that opening the port causes on an Arduino, and stops whatever was going on.</summary>
    public CarriageStatus Greet()
    {
        CarriageStatus status = Ask("X", 6, _listener);
        _starts = _decoder.Starts;
        return status;
    }

    /// <summary>Drives until the mean of both encoders has a count. Asking for the state all the while feeds the watchdog.</summary>
    public CarriageStatus DriveTo(long counts)
    {
        CarriageStatus status = Ask(Invariant($"G {counts}")),
            before;
        do
        {
            _listener.Cancellation.WaitHandle.WaitOne(_device.IsSimulated ? 0 : 40);
            (before, status) = (status, Ask("Q"));
        } while (
            status.State == CarriageState.Moving
            || (status.State == CarriageState.Idle && (status.Left, status.Right) != (before.Left, before.Right))
        );

        return status.State == CarriageState.Idle
            ? status
            : throw new LvmException(
                Problem.DeviceFault,
                status.State == CarriageState.Stalled
                    ? $"The carriage on {_device.Name} has stalled, and its motors are off. Look for an obstacle, a flat battery or a loose encoder wire."
                    : $"The carriage on {_device.Name} heard nothing for half a second and has stopped itself. Check the connection."
            );
    }

    /// <summary>An echo's round trip in microseconds; 0 if none came.</summary>
    public int Ping() => Ask("P").Echo;

    public void Dispose()
    {
        try
        {
            Ask("X", 0.4, new QuietListener());
        }
        catch (LvmException)
        {
            // Out of reach, the firmware's watchdog stops the motors.
        }

        _claim.Dispose();
    }

    private CarriageStatus Ask(string command) =>
        Ask(command, 2, _listener) is var status && _decoder.Starts == _starts
            ? status
            : throw new LvmException(
                Problem.DeviceFault,
                $"The carriage on {_device.Name} restarted and lost its counts. Check its battery, and start the run again."
            );

    /// <summary>Every command may safely be repeated, so one whose answer is lost is simply sent again.</summary>
    private CarriageStatus Ask(string command, double patience, IListener listener)
    {
        int sequence = _decoder.NextSequence();
        for (double start = Now, sent = double.NegativeInfinity; _decoder.Status?.Sequence != sequence; )
        {
            if (Now > start + patience)
            {
                throw new LvmException(
                    Problem.DeviceTimeout,
                    $"The carriage on {_device.Name} does not answer. Check its power, and that it runs the firmware in hardware-scripts."
                );
            }

            if (Now > sent + 0.2)
            {
                sent = Now;
                _device.Send(CarriageDecoder.Seal(Invariant($"{sequence} {command}")));
            }

            if (_device.Pump(listener) is null)
            {
                _device.Link.Signal?.WaitOne(20);
            }
        }

        return _decoder.Status;
    }
}
