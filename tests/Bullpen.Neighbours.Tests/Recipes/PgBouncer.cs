using System.Diagnostics;
using Npgsql;

namespace Bullpen.Neighbours.Tests.Recipes;

/// <summary>A throwaway PgBouncer in transaction mode, on a free loopback port. It calls the database "pooled".</summary>
internal sealed class PgBouncer : IDisposable
{
    private readonly string _settings = Path.Combine(Path.GetTempPath(), $"bullpen-pgbouncer-{Guid.NewGuid():N}.ini");
    private readonly Process _process;

    private PgBouncer(NpgsqlConnectionStringBuilder server)
    {
        var program = ExternalProgram.Require("pgbouncer", "/usr/sbin");
        var port = LoopbackPorts.Reserve();
        File.WriteAllText(_settings, $"""
            [databases]
            pooled = host={server.Host} port={server.Port} dbname={server.Database} user={server.Username}
            [pgbouncer]
            listen_addr = 127.0.0.1
            listen_port = {port}
            unix_socket_dir =
            auth_type = any
            pool_mode = transaction
            default_pool_size = 2
            """);
        ConnectionString = $"Host=127.0.0.1;Port={port};Username={server.Username};Database=pooled";

        // It refuses to run as root.
        string[] user = Environment.IsPrivilegedProcess ? ["--user", "nobody"] : [];
        _process = Process.Start(program, ["--quiet", .. user, _settings]);
    }

    public string ConnectionString { get; }

    public static async Task<PgBouncer> StartAsync(string server)
    {
        var bouncer = new PgBouncer(new NpgsqlConnectionStringBuilder(server));
        await using var probe = new NpgsqlConnection($"{bouncer.ConnectionString};Pooling=false");
        await Eventually.Gets(() => Record.ExceptionAsync(probe.OpenAsync), error => error is null || bouncer._process.HasExited);
        Assert.False(bouncer._process.HasExited, "PgBouncer did not start.");
        return bouncer;
    }

    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
        File.Delete(_settings);
    }
}
