using System.Net.Sockets;

namespace LvmTools.Devices.Links;

internal sealed class TcpWire : IWire
{
    private readonly Socket _socket;

    /// <param name="address">host:port.</param>
    public TcpWire(string address, int? usualPort, CancellationToken cancellation)
    {
        if (!Uri.TryCreate($"tcp://{address}", UriKind.Absolute, out Uri? uri) || (uri.Port <= 0 && usualPort is null))
        {
            throw new LvmException($"{Words.Quote(address)} is not an address. Write it as host:port.");
        }

        _socket = new(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true, SendTimeout = 500 };
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        patience.CancelAfter(TimeSpan.FromSeconds(5));
        try
        {
            _socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
            _socket
                .ConnectAsync(uri.DnsSafeHost, uri.Port > 0 ? uri.Port : usualPort!.Value, patience.Token)
                .AsTask()
                .GetAwaiter()
                .GetResult();
        }
        catch (Exception error) when (error is SocketException or OperationCanceledException)
        {
            _socket.Dispose();
            cancellation.ThrowIfCancellationRequested();
            string cause = error is SocketException ? error.Message : "No answer";
            throw new LvmException(
                Problem.DeviceUnavailable,
                $"Cannot connect to {address}: {cause.TrimEnd('.')}. Check that it is switched on, and that no other program is connected to it.",
                default,
                error
            );
        }
    }

    public int Read(byte[] buffer) =>
        !_socket.Poll(100_000, SelectMode.SelectRead) ? 0
        : _socket.Receive(buffer) is > 0 and var count ? count
        : throw new IOException("The other end closed the connection.");

    public void Write(byte[] bytes) => _socket.Send(bytes);

    public void Dispose() => _socket.Dispose();
}
