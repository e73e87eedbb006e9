using System.Diagnostics;
using MySql.Data.MySqlClient;

namespace Bullpen.Testing;

/// <summary>A throwaway MySQL server on a free loopback port. It flushes nothing to disk.</summary>
public sealed class MySqlServer : IDisposable
{
    private const int UnknownThread = 1094;

    // The last two let it run the raw SQL of the suites that all databases share.
    private const string Mode = "TRADITIONAL,ONLY_FULL_GROUP_BY,ANSI_QUOTES,PIPES_AS_CONCAT";

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);
    private static readonly Lazy<MySqlServer> SharedServer = new(() =>
    {
        var server = new MySqlServer();
        Janitor.CleanUpAfterExit(server._folder, server.InFolder("server.pid"), "KILL", server.Dispose);
        return server;
    });

    private readonly string _program = FindProgram();
    private readonly string _folder = Directory.CreateTempSubdirectory("bullpen-mysql-").FullName;
    private readonly Process _process;
    private int _databases;

    public MySqlServer()
    {
        string[] settings =
        [
            "--no-defaults", $"--datadir={InFolder("data")}", $"--log-error={InFolder("server.log")}", $"--user={Environment.UserName}",
            "--skip-log-bin", "--innodb-doublewrite=OFF", "--innodb-flush-method=nosync", "--innodb-flush-log-at-trx-commit=0",
            "--innodb-file-per-table=OFF", "--innodb-stats-persistent=OFF", "--innodb-log-writer-threads=OFF",
            "--innodb-redo-log-capacity=32M", "--performance-schema=OFF", "--auto-generate-certs=OFF",
        ];
        ExternalProgram.Run(new ProcessStartInfo(_program, [.. settings, "--initialize-insecure"]));

        string[] network =
            ["--bind-address=127.0.0.1", $"--port={Port}", $"--socket={InFolder("socket")}", "--mysqlx=OFF", "--max-connections=1000"];
        _process = Process.Start(_program, [.. settings, .. network, $"--sql-mode={Mode}", $"--pid-file={InFolder("server.pid")}"]);
        AwaitStart();
    }

    /// <summary>One server for the whole process. A test that changes what all sessions see makes its own.</summary>
    public static MySqlServer Shared => SharedServer.Value;

    public int Port { get; } = LoopbackPorts.Reserve();

    /// <summary>Makes an empty database and returns its connection string.</summary>
    public string CreateDatabase()
    {
        var name = $"test{Interlocked.Increment(ref _databases)}";
        Execute($"CREATE DATABASE {name}");
        return $"{AdminConnectionString};Database={name}";
    }

    /// <summary>Drops a database, and first its sessions, which would hold locks on it and fill the server's slots.</summary>
    public void DropDatabase(string connectionString)
    {
        var name = new MySqlConnectionStringBuilder(connectionString).Database;
        var sessions = Execute($"SELECT GROUP_CONCAT(ID) FROM information_schema.PROCESSLIST WHERE DB = '{name}'") as string;
        foreach (var session in sessions?.Split(',') ?? [])
        {
            try
            {
                Execute($"KILL {session}");
            }
            catch (MySqlException error) when (error.Number == UnknownThread)
            {
                // It has ended by itself.
            }
        }

        Execute($"DROP DATABASE IF EXISTS {name}");
    }

    /// <summary>Runs SQL as the administrator, and returns its first value.</summary>
    public object Execute(string sql) => MySqlHelper.ExecuteScalar($"{AdminConnectionString};Auto Enlist=false", sql);

    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
        Directory.Delete(_folder, recursive: true);
    }

    private string AdminConnectionString => $"Server=127.0.0.1;Port={Port};User Id=root;SslMode=Disabled";

    // First the one that .ci/run installs. Debian's mysqld is MariaDB, which rejects some of the provider's SQL.
    private static string FindProgram()
    {
        var installed = Repository.PathOf("artifacts/mysql/bin/mysqld");
        var program = ExternalProgram.Require(File.Exists(installed) ? installed : "mysqld");
        var version = ExternalProgram.Run(new ProcessStartInfo(program, ["--no-defaults", "--version"]));
        return version.Contains("MariaDB", StringComparison.Ordinal) ? throw ExternalProgram.Missing("mysqld") : program;
    }

    private string InFolder(string name) => Path.Combine(_folder, name);

    // It makes its socket once it has bound its port, so whoever answers there afterwards is this server.
    private void AwaitStart()
    {
        var started = Stopwatch.GetTimestamp();
        while (!File.Exists(InFolder("socket")))
        {
            if (_process.WaitForExit(TimeSpan.FromMilliseconds(25)) || Stopwatch.GetElapsedTime(started) > Patience)
            {
                throw new InvalidOperationException($"MySQL did not start. Its log: {File.ReadAllText(InFolder("server.log"))}");
            }
        }

        Execute("SELECT 1");
    }
}
