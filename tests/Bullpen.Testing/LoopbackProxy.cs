using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Bullpen.Testing;

/// <summary>Relays TCP to a test's own server on loopback, and can drop a connection in the middle of a request.</summary>
public sealed class LoopbackProxy : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly CancellationTokenSource _stop = new();
    private readonly int _serverPort;
    private Fault _next;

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
    /// <returns>Completes when the server has answered.</returns>
    public Task LoseReplyTo(string text, Gate late = null)
    {
        var fault = new Fault(Encoding.UTF8.GetBytes(text), late, new(TaskCreationOptions.RunContinuationsAsynchronously));
        Volatile.Write(ref _next, fault);
        return fault.Answered.Task.WaitAsync(Patience);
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
        catch (Exception exception) when (exception is SocketException or IOException or OperationCanceledException or ObjectDisposedException)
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
        client.NoDelay = true;
        await server.ConnectAsync(IPAddress.Loopback, _serverPort, stop);
        var (near, far) = (client.GetStream(), server.GetStream());
        Fault taken = null;

        async Task RequestsAsync()
        {
            var buffer = new byte[64 * 1024];
            while (await near.ReadAsync(buffer, stop) is > 0 and var length)
            {
                if (Volatile.Read(ref _next) is { } fault && buffer.AsSpan(0, length).IndexOf(fault.Text) >= 0 && Interlocked.CompareExchange(ref _next, null, fault) == fault)
                {
                    Volatile.Write(ref taken, fault);
                    if (fault.Late is not null)
                    {
                        client.Close();
                        await fault.Late.PassAsync(stop);
                    }

                    await far.WriteAsync(buffer.AsMemory(0, length), stop);
                    await fault.Answered.Task.WaitAsync(stop);
                    return;
                }

                await far.WriteAsync(buffer.AsMemory(0, length), stop);
            }
        }

        async Task RepliesAsync()
        {
            var buffer = new byte[64 * 1024];
            while (await far.ReadAsync(buffer, stop) is > 0 and var length)
            {
                if (Volatile.Read(ref taken) is { } fault)
                {
                    fault.Answered.SetResult();
                    return;
                }

                await near.WriteAsync(buffer.AsMemory(0, length), stop);
            }
        }

        await Task.WhenAny(UntilClosedAsync(RequestsAsync), UntilClosedAsync(RepliesAsync));
    }

    private sealed record Fault(byte[] Text, Gate Late, TaskCompletionSource Answered);
}
