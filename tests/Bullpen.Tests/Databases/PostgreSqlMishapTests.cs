using System.Data.Common;
using System.Diagnostics;
using Bullpen.Tests.Watching;
using Npgsql;
using static Bullpen.Tests.Watching.Watch;

namespace Bullpen.Tests.Databases;

/// <summary>A server that crashes, and scripts run at the wrong time or by the wrong role.</summary>
public sealed class PostgreSqlMishapTests
{
    [SkippableFact]
    public void What_recovery_from_a_crash_lost_is_not_served()
    {
        using var server = new PostgresServer();
        var own = $"{server.CreateDatabase()};Pooling=false";
        using var unused = new TestDatabase(Provider.PostgreSql);
        using var node = Node<League>(unused, options => options.UseNpgsql(own));
        node.Run(db => db.Database.EnsureCreated());
        node.Save(db => db.Add(new Player { Id = 3, Code = "p3", Name = "Three" }));

        // Recovery empties an unlogged table, and fires no trigger.
        Execute(own, """ALTER TABLE "Players" SET UNLOGGED""");
        node.Install();
        node.MissThenHit("Three", Name(3));

        Crash(own);
        node.Poll();
        node.Poll();

        node.MissThenHit(null, Name(3));
    }

    [SkippableFact]
    public void The_removal_script_gives_way_to_a_writer_and_leaves_everything_in_place()
    {
        using var host = Watch.League(Provider.PostgreSql);
        using var writer = host.Database.Connect();
        var removal = host.Run(db => db.Database.GenerateWatchRemovalScript());
        host.MissThenHit("Three", Name(3));
        writer.Execute($"BEGIN; {RenameThree}");

        Assert.Equal(PostgresErrorCodes.LockNotAvailable, Assert.Throws<PostgresException>(() => host.Outside(removal)).SqlState);

        writer.Execute("COMMIT");
        host.Poll();
        host.MissThenHit("New", Name(3));
    }

    [SkippableFact]
    public void An_owner_who_may_not_write_the_log_gets_no_trigger_that_would_fail_every_writer()
    {
        using var host = Watch.League(Provider.PostgreSql);
        var role = $"{new NpgsqlConnectionStringBuilder(host.Database.ConnectionString).Database}_owner";
        var function = host.Outside("""SELECT tgfoid::regprocedure::text FROM pg_trigger WHERE tgrelid = '"Players"'::regclass AND tgname = 'bullpen_watch'""");
        host.Outside($"""DROP FUNCTION {function} CASCADE; CREATE ROLE {role}; GRANT CREATE ON SCHEMA public TO {role}; ALTER TABLE "Players" OWNER TO {role}""");

        host.Shell($"\\set ON_ERROR_STOP off\nSET ROLE {role};\n{host.Run(db => db.Database.GenerateWatchScript())}");

        host.Seen(RenameThree);
        host.NoHits("New", Name(3), "Players are not logged");
    }

    private static object Execute(string connectionString, string sql)
    {
        using var connection = new NpgsqlConnection(connectionString);
        connection.Open();
        return connection.Execute(sql);
    }

    // The server ends every session when one is killed, and recovers without a new process of its own.
    private static void Crash(string connectionString)
    {
        using var victim = new NpgsqlConnection(connectionString);
        using var witness = new NpgsqlConnection(connectionString);
        victim.Open();
        witness.Open();
        using var process = Process.GetProcessById(victim.ProcessID);
        process.Kill();
        Assert.True(SpinWait.SpinUntil(() => !Succeeds(() => witness.Execute("SELECT 1")), TimeSpan.FromMinutes(1)));
        Assert.True(SpinWait.SpinUntil(() => Succeeds(() => Execute(connectionString, "SELECT 1")), TimeSpan.FromMinutes(1)));
    }

    private static bool Succeeds(Action action)
    {
        try
        {
            action();
            return true;
        }
        catch (DbException)
        {
            return false;
        }
    }
}
