using System.Diagnostics;
using Npgsql;

namespace Bullpen.Testing;

/// <summary>A throwaway PostgreSQL server on a free loopback port.</summary>
public sealed class PostgresServer : IDisposable
{
    private const string DebianFolder = "/usr/lib/postgresql";

    private static readonly Lazy<PostgresServer> SharedServer = new(() =>
    {
        var server = new PostgresServer();
        Janitor.CleanUpAfterExit(server._folder, Path.Combine(server._folder, "postmaster.pid"), "QUIT", server.Dispose);
        return server;
    });

    private readonly string _programs;
    private readonly string _folder = Path.Combine(Path.GetTempPath(), $"bullpen-pg-{Guid.NewGuid():N}");
    private int _databases;

    public PostgresServer()
        : this(primary: null)
    {
    }

    private PostgresServer(PostgresServer primary)
    {
        var versions = Directory.Exists(DebianFolder) ? Directory.GetDirectories(DebianFolder) : [];
        var initdb = ExternalProgram.Require("initdb", versions.OrderDescending().Select(v => Path.Combine(v, "bin")));

        // The path may link to only some of the server's programs.
        _programs = Path.GetDirectoryName(File.ResolveLinkTarget(initdb, returnFinalTarget: true)?.FullName ?? initdb);
        if (primary is null)
        {
            Run("initdb", "-D", _folder, "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync");
        }
        else
        {
            Run("pg_basebackup", "-D", _folder, "-h", "127.0.0.1", "-p", $"{primary.Port}", "-U", "postgres", "-R", "-N", "-c", "fast");
        }

        File.AppendAllLines(Path.Combine(_folder, "postgresql.conf"),
        [
            "listen_addresses = '127.0.0.1'",
            $"port = {Port}",
            "unix_socket_directories = ''",
            "fsync = off",
            "max_connections = 300",
        ]);
        Start();
    }

    /// <summary>One server for the whole process. A test that stops its server makes its own.</summary>
    public static PostgresServer Shared => SharedServer.Value;

    public int Port { get; } = LoopbackPorts.Reserve();

    /// <summary>Makes an empty database and returns its connection string.</summary>
    public string CreateDatabase()
    {
        var name = $"test{Interlocked.Increment(ref _databases)}";
        using var connection = new NpgsqlConnection(ConnectionString("postgres"));
        connection.Open();
        using var command = new NpgsqlCommand($"CREATE DATABASE {name}", connection);
        command.ExecuteNonQuery();
        return ConnectionString(name);
    }

    /// <summary>Drops a database, and with it the pooled connections that would fill the server's slots.</summary>
    public void DropDatabase(string connectionString)
    {
        using var connection = new NpgsqlConnection(ConnectionString("postgres"));
        connection.Open();
        var name = new NpgsqlConnectionStringBuilder(connectionString).Database;
        using var command = new NpgsqlCommand($"DROP DATABASE IF EXISTS {name} WITH (FORCE)", connection);
        command.ExecuteNonQuery();
    }

    /// <summary>Skips the test where the server lacks the extension, or fails it if CI promised that.</summary>
    public void RequireExtension(string name)
    {
        using var connection = new NpgsqlConnection(ConnectionString("postgres"));
        connection.Open();
        using var command = new NpgsqlCommand("SELECT 1 FROM pg_available_extensions WHERE name = @name", connection);
        command.Parameters.AddWithValue("name", name);
        if (command.ExecuteScalar() is null)
        {
            throw ExternalProgram.Missing(name);
        }
    }

    /// <summary>Starts a second server that follows this one by streaming replication.</summary>
    public PostgresServer StartStandby() => new(this);

    public void Start() => Run("pg_ctl", "start", "-w", "-D", _folder, "-l", Path.Combine(_folder, "server.log"));

    public void Stop() => Run("pg_ctl", "stop", "-w", "-m", "immediate", "-D", _folder);

    public void Dispose()
    {
        if (File.Exists(Path.Combine(_folder, "postmaster.pid")))
        {
            Stop();
        }

        Directory.Delete(_folder, recursive: true);
    }

    private string ConnectionString(string database) => $"Host=127.0.0.1;Port={Port};Username=postgres;Database={database}";

    private void Run(string program, params string[] arguments)
    {
        var start = new ProcessStartInfo(Path.Combine(_programs, program), arguments) { WorkingDirectory = Path.GetTempPath() };
        if (!OperatingSystem.IsWindows() && Environment.IsPrivilegedProcess)
        {
            // PostgreSQL refuses to run as root.
            start.UserName = "nobody";
        }

        ExternalProgram.Run(start);
    }
}
