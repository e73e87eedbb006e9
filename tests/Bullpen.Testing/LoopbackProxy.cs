using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using System.Text;
using System.Threading.Channels;

namespace Bullpen.Testing;

/// <summary>Relays TCP to a test's own server on loopback, and misbehaves as a network does.</summary>
public sealed class LoopbackProxy : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly CancellationTokenSource _stop = new();
    private readonly Lock _lock = new();
    private readonly HashSet<Socket> _open = [];
    private readonly int _serverPort;
    private Fault _next;
    private bool _cut;
    private TaskCompletionSource _blackHole;
    private long _latencyTicks;

    public LoopbackProxy(int serverPort)
    {
        _serverPort = serverPort;
        _listener.Start();
        var stop = _stop.Token;
        _ = Task.Run(() => AcceptAsync(stop));
    }

    public int Port => ((IPEndPoint)_listener.LocalEndpoint).Port;

    /// <summary>The next request that holds the text reaches the server, but its client is cut off without a reply.</summary>
    /// <param name="text">What marks the request.</param>
    /// <param name="late">If given, the client is cut off first, and the request waits here.</param>
    /// <returns>Completes when the server has carried out the whole request, and hung up.</returns>
    public Task LoseReplyTo(string text, Gate late = null)
    {
        var fault = new Fault(Encoding.UTF8.GetBytes(text), late, new(TaskCreationOptions.RunContinuationsAsynchronously));
        Volatile.Write(ref _next, fault);
        return fault.Done.Task.WaitAsync(Patience);
    }

    /// <summary>Resets every connection, and each new one until <see cref="Heal"/>.</summary>
    public void Cut()
    {
        lock (_lock)
        {
            _cut = true;
            foreach (var socket in _open)
            {
                socket.Close(timeout: 0);
            }
        }
    }

    /// <summary>Lets nothing through and tells nobody. What was sent meanwhile arrives after <see cref="Heal"/>, as TCP would resend it, unless a <see cref="Cut"/> comes first.</summary>
    public void BlackHole() => Interlocked.CompareExchange(ref _blackHole, new(TaskCreationOptions.RunContinuationsAsynchronously), null);

    /// <summary>Delays everything by this much in each direction.</summary>
    public void AddLatency(TimeSpan oneWay) => Volatile.Write(ref _latencyTicks, oneWay.Ticks);

    /// <summary>Ends a cut, a black hole and added latency.</summary>
    public void Heal()
    {
        lock (_lock)
        {
            _cut = false;
        }

        AddLatency(TimeSpan.Zero);
        Interlocked.Exchange(ref _blackHole, null)?.SetResult();
    }

    public void Dispose()
    {
        _stop.Cancel();
        _listener.Dispose();
        _stop.Dispose();
    }

    private static async Task UntilClosedAsync(Func<Task> work)
    {
        try
        {
            await work();
        }
        catch (Exception exception) when (exception is SocketException or IOException or OperationCanceledException or InvalidOperationException)
        {
            // Either end may hang up at any time.
        }
    }

    private Task AcceptAsync(CancellationToken stop) => UntilClosedAsync(async () =>
    {
        while (true)
        {
            var client = await _listener.AcceptTcpClientAsync(stop);
            _ = UntilClosedAsync(() => RelayAsync(client, stop));
        }
    });

    private async Task RelayAsync(TcpClient accepted, CancellationToken stop)
    {
        using var client = accepted;
        using var server = new TcpClient(AddressFamily.InterNetwork) { NoDelay = true };
        using var ended = CancellationTokenSource.CreateLinkedTokenSource(stop);
        Socket[] sockets = [client.Client, server.Client];
        client.NoDelay = true;
        lock (_lock)
        {
            if (_cut)
            {
                sockets[0].Close(timeout: 0);
                return;
            }

            _open.UnionWith(sockets);
        }

        try
        {
            await server.ConnectAsync(IPAddress.Loopback, _serverPort, stop);
            await RelayAsync(client.GetStream(), server.GetStream(), ended.Token);
        }
        finally
        {
            await ended.CancelAsync();
            lock (_lock)
            {
                _open.ExceptWith(sockets);
            }
        }
    }

    private async Task RelayAsync(NetworkStream near, NetworkStream far, CancellationToken stop)
    {
        Fault taken = null;

        async Task RequestsAsync()
        {
            await foreach (var request in CarryAsync(near, stop))
            {
                if (Volatile.Read(ref _next) is { } fault && request.AsSpan().IndexOf(fault.Text) >= 0 && Interlocked.CompareExchange(ref _next, null, fault) == fault)
                {
                    Volatile.Write(ref taken, fault);
                    if (fault.Late is not null)
                    {
                        near.Socket.Shutdown(SocketShutdown.Both);
                        await fault.Late.PassAsync(stop);
                    }

                    await far.WriteAsync(request, stop);

                    // A first reply proves nothing: it may be to a statement that the driver put in front, such as a pool's reset.
                    far.Socket.Shutdown(SocketShutdown.Send);
                    await fault.Done.Task.WaitAsync(stop);
                    return;
                }

                await far.WriteAsync(request, stop);
            }
        }

        async Task RepliesAsync()
        {
            await foreach (var reply in CarryAsync(far, stop))
            {
                if (Volatile.Read(ref taken) is null)
                {
                    await near.WriteAsync(reply, stop);
                }
            }

            Volatile.Read(ref taken)?.Done.SetResult();
        }

        await Task.WhenAny(UntilClosedAsync(RequestsAsync), UntilClosedAsync(RepliesAsync));
    }

    // Reading runs ahead of delivery, so that latency delays a stream without throttling it. A hang-up travels like data.
    private async IAsyncEnumerable<byte[]> CarryAsync(NetworkStream source, [EnumeratorCancellation] CancellationToken stop)
    {
        var inFlight = Channel.CreateBounded<(byte[] Bytes, long Sent)>(capacity: 1024);
        async Task ReadAsync()
        {
            var buffer = new byte[64 * 1024];
            await UntilClosedAsync(async () =>
            {
                while (await source.ReadAsync(buffer, stop) is > 0 and var length)
                {
                    await inFlight.Writer.WriteAsync((buffer[..length], Stopwatch.GetTimestamp()), stop);
                }
            });
            await inFlight.Writer.WriteAsync((null, Stopwatch.GetTimestamp()), stop);
        }

        _ = UntilClosedAsync(ReadAsync);
        while (true)
        {
            var (bytes, sent) = await inFlight.Reader.ReadAsync(stop);
            if (TimeSpan.FromTicks(Volatile.Read(ref _latencyTicks)) - Stopwatch.GetElapsedTime(sent) is { Ticks: > 0 } rest)
            {
                await Task.Delay(rest, stop);
            }

            await (Volatile.Read(ref _blackHole)?.Task.WaitAsync(stop) ?? Task.CompletedTask);
            if (bytes is null)
            {
                yield break;
            }

            yield return bytes;
        }
    }

    private sealed record Fault(byte[] Text, Gate Late, TaskCompletionSource Done);
}
