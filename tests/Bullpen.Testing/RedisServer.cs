using System.Diagnostics;
using System.Runtime.Loader;

namespace Bullpen.Testing;

/// <summary>A throwaway Redis server on a free loopback port. It keeps nothing on disk but what <see cref="Save"/> writes.</summary>
public sealed class RedisServer : IDisposable
{
    private const string Snapshot = "dump.rdb";
    private const string Saved = "saved.rdb";
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    private static readonly Lazy<RedisServer> SharedServer = new(() => new RedisServer());

    private readonly string _program = ExternalProgram.Require("redis-server");
    private readonly string _client = ExternalProgram.Require("redis-cli");
    private readonly string _folder = Directory.CreateTempSubdirectory("bullpen-redis-").FullName;
    private readonly bool _sentinel;
    private Process _process;

    /// <param name="settings">Further lines for its configuration file.</param>
    public RedisServer(params IEnumerable<string> settings)
        : this(sentinel: false, settings)
    {
    }

    internal RedisServer(bool sentinel, IEnumerable<string> settings)
    {
        _sentinel = sentinel;
        string[] storage = sentinel ? [] : ["save \"\"", $"dbfilename {Snapshot}", "repl-diskless-sync-delay 0"];
        File.WriteAllLines(InFolder("redis.conf"), ["bind 127.0.0.1", $"port {Port}", $"dir \"{_folder}\"", "logfile server.log", .. storage, .. settings]);

        // This comes before ProcessExit, where stopping PostgreSQL uses up the time that the test runner allows.
        AssemblyLoadContext.Default.Unloading += DisposeOnExit;
        Start();
    }

    /// <summary>One server for the whole process. A test that disturbs its server makes its own.</summary>
    public static RedisServer Shared => SharedServer.Value;

    public int Port { get; } = LoopbackPorts.Reserve();

    public string ConnectionString => $"127.0.0.1:{Port}";

    /// <summary>Sends one command, and returns the reply's lines as text.</summary>
    public string Execute(params IEnumerable<string> command) =>
        ExternalProgram.Run(new ProcessStartInfo(_client, ["-h", "127.0.0.1", "-p", $"{Port}", .. command])).Trim();

    /// <summary>Starts it empty, after <see cref="Stop"/> or <see cref="Kill"/>.</summary>
    public void Start()
    {
        File.Delete(InFolder(Snapshot));
        Launch();
    }

    /// <summary>Shuts it down in good order.</summary>
    public void Stop() => End(process => process.Terminate());

    public void Kill() => End(process => process.Kill());

    public void RestartEmpty()
    {
        Kill();
        Start();
    }

    /// <summary>Keeps the present data for <see cref="RestartWithOldData"/>.</summary>
    public void Save()
    {
        Execute("SAVE");
        File.Move(InFolder(Snapshot), InFolder(Saved), overwrite: true);
    }

    /// <summary>Kills it if it runs, and starts it with the data of the last <see cref="Save"/>.</summary>
    public void RestartWithOldData()
    {
        Kill();
        File.Copy(InFolder(Saved), InFolder(Snapshot), overwrite: true);
        Launch();
    }

    /// <summary>Freezes the process. Its connections stay open, and nothing is answered.</summary>
    public void Pause() => _process.Pause();

    public void Resume() => _process.Resume();

    public void Dispose()
    {
        AssemblyLoadContext.Default.Unloading -= DisposeOnExit;
        Kill();
        Directory.Delete(_folder, recursive: true);
    }

    /// <summary>Repeats a command until its reply will do.</summary>
    internal void Await(Func<string, bool> expected, params string[] command)
    {
        var started = Stopwatch.GetTimestamp();
        while (!Answers(expected, command))
        {
            if (_process.WaitForExit(TimeSpan.FromMilliseconds(25)) || Stopwatch.GetElapsedTime(started) > Patience)
            {
                throw new InvalidOperationException($"Redis did not give the awaited reply to {string.Join(' ', command)}. Its log: {File.ReadAllText(InFolder("server.log"))}");
            }
        }
    }

    private void DisposeOnExit(AssemblyLoadContext context) => Dispose();

    private bool Answers(Func<string, bool> expected, string[] command)
    {
        try
        {
            return expected(Execute(command));
        }
        catch (InvalidOperationException)
        {
            // It does not listen yet.
            return false;
        }
    }

    private void Launch()
    {
        if (_process is not null)
        {
            throw new InvalidOperationException("This Redis server is running already.");
        }

        _process = Process.Start(_program, _sentinel ? [InFolder("redis.conf"), "--sentinel"] : [InFolder("redis.conf")]);
        Await(reply => reply == "PONG" || reply.StartsWith("NOAUTH", StringComparison.Ordinal), "PING");
    }

    private void End(Action<Process> how)
    {
        using var process = Interlocked.Exchange(ref _process, null);
        if (process is { HasExited: false })
        {
            how(process);
            process.WaitForExit();
        }
    }

    private string InFolder(string file) => Path.Combine(_folder, file);
}
