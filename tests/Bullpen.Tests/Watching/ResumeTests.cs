using Bullpen.EntityFramework.Session;
using static Bullpen.Tests.Watching.Watch;

namespace Bullpen.Tests.Watching;

/// <summary>A watcher that is handed an earlier run's position. The cells that it marks stand in for a tier's entries.</summary>
public abstract class ResumeTests(Provider provider)
{
    [SkippableFact]
    public void It_marks_exactly_what_changed_while_it_was_down_and_only_then_lets_reads_hit()
    {
        using var host = Watch.League(provider);
        var positions = Stop(host);
        host.Outside(RenameThree);
        using var next = Resume(host, positions);
        next.NoHits("One", Name(1), "not caught up");

        Assert.Equal("row 3", MarkedByPoll(next));
        next.MissThenHit("New", Name(3));
    }

    [SkippableFact]
    public void A_position_outlives_a_run_that_never_met_its_database()
    {
        using var host = Watch.League(provider);
        using var idle = Resume(host, Stop(host));
        host.Outside(RenameThree);
        using var next = Resume(host, Stop(idle));

        Assert.Equal("row 3", MarkedByPoll(next));
    }

    [SkippableFact]
    public void A_missing_or_damaged_position_empties_the_database()
    {
        using var host = Watch.League(provider);
        var (name, text) = Stop(host).Single();
        foreach (var damaged in new[] { "", "null", text[..^9], text.Replace("\"Log\":\"", "\"Log\":\"x '"), text.Replace("\"Tables\"", "\"Other\""), $"{text[..text.IndexOf(':')]}:null}}" })
        {
            using var next = Resume(host, new() { [name] = damaged });

            Assert.StartsWith("whole", MarkedByPoll(next), StringComparison.Ordinal);
            next.Logged("Nothing is known of its earlier changes");
        }
    }

    [SkippableFact]
    public void A_write_made_while_a_trigger_was_absent_is_not_missed()
    {
        using var host = Watch.League(provider);
        var positions = Stop(host);
        host.Outside($"""{(provider == Provider.Sqlite ? "DROP TRIGGER bullpen_update_Players" : "DROP TRIGGER bullpen_watch ON \"Players\"")}; {RenameThree}""");
        host.Outside(host.Run(db => db.Database.GenerateWatchScript()));
        using var next = Resume(host, positions);

        Assert.Equal(provider == Provider.Sqlite ? "whole" : "table", MarkedByPoll(next));
        Assert.Contains(next.Log.Take(), line => line.Contains("triggers have changed", StringComparison.Ordinal));
    }

    [SkippableFact]
    public void A_log_that_was_removed_and_installed_again_empties_the_database()
    {
        using var host = Watch.League(provider);
        var positions = Stop(host);
        host.Outside(host.Run(db => $"{db.Database.GenerateWatchRemovalScript()}{RenameThree};{db.Database.GenerateWatchScript()}"));
        using var next = Resume(host, positions);

        Assert.StartsWith("whole", MarkedByPoll(next), StringComparison.Ordinal);
        next.Logged("restored");
    }

    [SkippableFact]
    public void A_log_that_was_pruned_past_the_position_empties_the_database()
    {
        using var host = Watch.League(provider);
        host.Seen("""UPDATE "Players" SET "Salary" = 1 WHERE "Id" = 1""");
        var positions = Stop(host);
        const string Prune = "UPDATE bullpen_pruning SET marked_at = '2000-01-01'; SELECT bullpen_prune()";
        Array.ForEach<string>(provider == Provider.Sqlite ? [RenameThree, AddPlayers(11_000)] : [RenameThree, Prune, Prune], sql => host.Outside(sql));
        using var next = Resume(host, positions);

        Assert.Equal("whole", MarkedByPoll(next));
        next.Logged("pruned");
    }

    private static Dictionary<string, string> Stop(CacheHost<League> host)
    {
        host.Module.Dispose();
        return host.Module.Positions;
    }

    private static CacheHost<League> Resume(CacheHost<League> host, Dictionary<string, string> positions)
    {
        var node = Node<League>(host.Database);
        node.Module.Resume(positions);
        return node;
    }

    private static string MarkedByPoll(CacheHost<League> node)
    {
        var (stamps, database) = node.Run(db => (CacheSession.For(db).Cache.Stamps, CacheSession.For(db).CurrentScope().Database));
        var players = database.Table("Players");
        (string Name, int Cell)[] cells = [("whole", database.Whole), ("table", players.UnknownRows), ("row 1", players.Row(1)), ("row 3", players.Row(3))];
        var before = stamps.Now;
        node.Poll();
        return string.Join(", ", cells.Where(cell => !stamps.IsCurrent(cell.Cell, before)).Select(cell => cell.Name));
    }

    public sealed class OnSqlite() : ResumeTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : ResumeTests(Provider.PostgreSql);
}
