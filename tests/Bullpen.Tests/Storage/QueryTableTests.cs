using Bullpen.Storage;

namespace Bullpen.Tests.Storage;

public class QueryTableTests
{
    private readonly QueryTable _table = new();

    [Fact]
    public void The_table_stays_bounded_and_keeps_the_busiest_query()
    {
        _table.For("busy").Counters.Add(QueryEvent.Hit, 2);

        for (var query = 0; query < 5000; query++)
        {
            _table.For($"SELECT {query}").AddExecution(1, TimeSpan.Zero);
        }

        Assert.InRange(_table.Describe().Count, 750, 1000);
        Assert.True(_table.Describe()[0] is { Query: "busy", Hits: 2 });
    }

    [Fact]
    public void Long_sql_is_cut() => Assert.Equal(4000, _table.For(new string('x', 100_000)).Text.Length);

    [Fact]
    public void Times_are_the_mean_and_the_longest_of_the_executions()
    {
        Array.ForEach([10, 50, 30], milliseconds => _table.For("query").AddExecution(2, TimeSpan.FromMilliseconds(milliseconds)));

        var query = Assert.Single(_table.Describe());
        Assert.Equal((3, 6, 30, 50), (query.Executions, query.Rows, query.MeanTime.TotalMilliseconds, query.MaxTime.TotalMilliseconds));
    }
}
