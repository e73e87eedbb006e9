using System.Buffers.Binary;
using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Bullpen.Testing;

/// <summary>
/// No SQL Server: enough of its wire protocol, TDS, to let the real SqlClient log in, pool, cancel and be told errors.
/// It runs no SQL and returns no rows, so it shows only how the client and its callers behave.
/// </summary>
public sealed class FakeSqlServer : IDisposable
{
    private const int HeaderBytes = 8;
    private const byte Attention = 6;
    private const ushort Failed = 2;
    private const ushort Cancelled = 0x20;
    private const int DatabaseOffset = 68;

    // A version of 16, and no encryption.
    private static readonly byte[] PreLogin = [0, 0, 11, 0, 6, 1, 0, 17, 0, 1, 0xFF, 16, 0, 0, 0, 0, 0, 2];

    // The collation, then TDS 7.4 from a nameless server.
    private static readonly byte[] Welcome =
        [.. Token(0xE3, [7, 5, 9, 4, 0xD0, 0, 0x34, 0]), .. Token(0xAD, [1, 0x74, 0, 0, 4, 0, 16, 0, 0, 0]), .. Done(0)];

    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly ConcurrentDictionary<TcpClient, string> _sessions = new();

    public FakeSqlServer()
    {
        _listener.Start();
        var port = ((IPEndPoint)_listener.LocalEndpoint).Port;

        // The application's name keeps a later server on this port from getting this one's pool.
        ConnectionString = $"Server=127.0.0.1,{port};Database=shop;User Id=sa;Password=x;Encrypt=false;Application Name={Guid.NewGuid()}";
        _ = Task.Run(AcceptAsync);
    }

    public string ConnectionString { get; }

    /// <summary>Answers a login to the database, with null to let it in. A login to <c>master</c> always succeeds.</summary>
    public Func<Refusal> Login { get; set; } = () => null;

    /// <summary>Answers a command's text, with null for success.</summary>
    public Func<string, Task<Refusal>> Command { get; set; } = _ => Task.FromResult<Refusal>(null);

    /// <summary>How many sessions are in the database, idle ones of a pool included.</summary>
    public int Sessions => _sessions.Values.Count(database => database == "shop");

    public void Dispose()
    {
        _listener.Dispose();
        foreach (var client in _sessions.Keys)
        {
            client.Dispose();
        }
    }

    private static byte[] Token(byte type, byte[] body) => [type, .. BitConverter.GetBytes((ushort)body.Length), .. body];

    private static byte[] Done(ushort status) => [0xFD, .. BitConverter.GetBytes(status), .. new byte[10]];

    private static byte[] Error(Refusal refusal)
    {
        byte[] text = [.. BitConverter.GetBytes((ushort)refusal.Message.Length), .. Encoding.Unicode.GetBytes(refusal.Message)];
        return [.. Token(0xAA, [.. BitConverter.GetBytes(refusal.Number), 1, refusal.Severity, .. text, .. new byte[6]]), .. Done(Failed)];
    }

    private static async Task<(byte Type, byte[] Body)> ReceiveAsync(Stream stream)
    {
        var header = new byte[HeaderBytes];
        var body = new List<byte>();
        do
        {
            await stream.ReadExactlyAsync(header);
            var part = new byte[BinaryPrimitives.ReadUInt16BigEndian(header.AsSpan(2)) - HeaderBytes];
            await stream.ReadExactlyAsync(part);
            body.AddRange(part);
        }
        while ((header[1] & 1) == 0);
        return (header[0], [.. body]);
    }

    private static async Task SendAsync(Stream stream, byte[] body)
    {
        byte[] packet = [4, 1, 0, 0, 0, 0, 1, 0, .. body];
        BinaryPrimitives.WriteUInt16BigEndian(packet.AsSpan(2), (ushort)packet.Length);
        await stream.WriteAsync(packet);
    }

    private async Task AcceptAsync()
    {
        try
        {
            while (true)
            {
                _ = ServeAsync(await _listener.AcceptTcpClientAsync());
            }
        }
        catch (Exception exception) when (exception is SocketException or InvalidOperationException)
        {
            // Disposed.
        }
    }

    private async Task ServeAsync(TcpClient client)
    {
        try
        {
            var stream = client.GetStream();
            await ReceiveAsync(stream);
            await SendAsync(stream, PreLogin);
            var (_, login) = await ReceiveAsync(stream);
            var database = Encoding.Unicode.GetString(
                login, BitConverter.ToUInt16(login, DatabaseOffset), 2 * BitConverter.ToUInt16(login, DatabaseOffset + 2));
            if (database != "master" && Login() is { } refusal)
            {
                await SendAsync(stream, Error(refusal));
                return;
            }

            _sessions[client] = database;
            await SendAsync(stream, Welcome);
            await AnswerAsync(stream);
        }
        catch (Exception exception) when (exception is IOException or ObjectDisposedException)
        {
            // The client has gone.
        }
        finally
        {
            _sessions.TryRemove(client, out _);
            client.Dispose();
        }
    }

    private async Task AnswerAsync(Stream stream)
    {
        var next = ReceiveAsync(stream);
        while (true)
        {
            var (type, body) = await next;
            next = ReceiveAsync(stream);
            if (type == Attention)
            {
                await SendAsync(stream, Done(Cancelled));
                continue;
            }

            // The SQL is UTF-16 among binary fields, and tests look only for ASCII words in it.
            var answer = Command(Encoding.ASCII.GetString([.. body.Where(part => part != 0)]));
            var wasInterrupted = await Task.WhenAny(answer, next) == next;
            if (wasInterrupted)
            {
                await SendAsync(stream, Done(Failed));
                continue;
            }

            await SendAsync(stream, await answer is { } refusal ? Error(refusal) : Done(0));
        }
    }

    public sealed record Refusal(int Number, byte Severity, string Message)
    {
        public static readonly Refusal CannotOpen = new(4060, 11, "Cannot open database \"shop\" requested by the login.");
        public static readonly Refusal NoSuchTable = new(208, 16, "Invalid object name.");
    }
}
