namespace Bullpen.Tests.Operations;

public sealed class DependencyReportTests : IDisposable
{
    private readonly CacheHost<League> _host = League.Host(Provider.Sqlite, cache => cache.CacheAllQueries = true);

    public void Dispose() => _host.Dispose();

    [Fact]
    public void A_look_up_is_pinned_by_its_key() => Assert.Equal(["Players by Id"], Report(db => db.Players.Find(1)));

    [Fact]
    public void A_pinned_query_survives_a_write_to_other_rows()
    {
        var team = 1;
        int Count(League db) => db.Players.Count(player => player.TeamId == team);

        Assert.Equal(["Players by TeamId"], Report(Count));

        _host.Save(db => db.Add(new Player { Id = 9, Code = "p9", Name = "Nine", TeamId = 2 }));
        Assert.Equal(2, _host.Hit(Count));
    }

    [Fact]
    public void A_comparison_of_a_column_with_no_index_asks_for_one()
    {
        var name = "One";
        int Count(League db) => db.Players.Count(player => player.Name == name);

        Assert.Equal(["Players whole: Add an index on Name to the model, with HasIndex."], Report(Count));

        _host.Save(db => db.Add(new Player { Id = 9, Code = "p9", Name = "Nine" }));
        Assert.Equal(1, _host.Miss(Count));
    }

    [Fact]
    public void A_pin_on_a_constant_can_still_be_tightened()
    {
        var name = "One";

        Assert.Equal(
            ["Players by TeamId: Add an index on Name to the model, with HasIndex."],
            Report(db => db.Players.Count(player => player.TeamId == 1 && player.Name == name)));
    }

    [Fact]
    public void A_join_carries_a_pin_on()
    {
        var code = "OWL";

        Assert.Equal(
            ["Players by TeamId", "Teams by Code"],
            Report(db => db.Teams.Where(team => team.Code == code).Include(team => team.Players).ToList()));
    }

    [Fact]
    public void A_range_depends_on_the_whole_table_even_if_the_query_is_not_cached() => Assert.Equal(
        ["Players whole: Compare one of its keys or indexed columns with a parameter, by == or Contains."],
        Report(db => db.Players.NotCacheable().Count(player => player.Salary > 100)));

    [Fact]
    public void A_declared_table_is_whole() => Assert.StartsWith(
        "Players whole: A declared table",
        Assert.Single(Report(db => db.Database.SqlQuery<int>($"SELECT Id AS Value FROM Players").Cacheable(tables: ["Players"]).ToList())),
        StringComparison.Ordinal);

    [Fact]
    public void A_trigger_that_sets_the_pinned_column_leaves_the_whole_table()
    {
        _host.Run(db => db.Database.ExecuteSql(
            $"CREATE TRIGGER Draft AFTER INSERT ON Players BEGIN UPDATE Players SET TeamId = 1 WHERE Id = NEW.Id; END"));
        var team = 1;

        var report = Assert.Single(Report(db => db.Players.Count(player => player.TeamId == team)));

        Assert.StartsWith("Players whole: A trigger", report, StringComparison.Ordinal);
    }

    private string[] Report<T>(Func<League, T> read)
    {
        _host.Cache.ResetStatistics();
        _host.Miss(read);
        return [.. Assert.Single(_host.Cache.GetQueries()).Dependencies.Select(Text).Order()];

        static string Text(TableDependency each) =>
            $"{each.Table} {(each.IsWholeTable ? "whole" : $"by {string.Join(',', each.PinnedBy)}")}: {each.Suggestion}".TrimEnd(':', ' ');
    }
}
