using System.Text.Json;
using System.Text.Json.Nodes;
using Bullpen.Operations;

namespace Bullpen.Tests.Operations;

public sealed class TotalsTests
{
    [Fact]
    public void Queries_add_up_by_their_text_with_a_weighted_mean_and_the_busiest_first()
    {
        QueryInfo[] one =
        [
            new() { Query = "a", Hits = 5 },
            new() { Query = "b", Hits = 1, Executions = 1, MeanTime = Seconds(10), MaxTime = Seconds(10) },
        ];
        QueryInfo[] other = [new() { Query = "b", Hits = 2, Executions = 3, MeanTime = Seconds(2), MaxTime = Seconds(3), Reason = "why" }];

        var total = TotalOf(one, other).AsArray();

        Assert.Equal(["b", "a"], total.Select(query => (string)query["query"]));
        Assert.Equal("3 4 00:00:04 00:00:10 why", Fields(total[0], "hits", "executions", "meanTime", "maxTime", "reason"));
        Assert.Equal("5 0 00:00:00", Fields(total[1], "hits", "executions", "meanTime"));
    }

    [Fact]
    public void Statistics_add_counters_but_not_settings_and_keep_the_slowest_query_with_its_time()
    {
        var one = new CacheStatistics([Region("pay", hits: 1, maxEntries: 10)])
        {
            StartTime = DateTimeOffset.UnixEpoch.AddDays(1),
            SlowestQuery = "z",
            SlowestQueryTime = Seconds(1),
            StatementTime = Seconds(1),
        };
        var other = new CacheStatistics([Region("Book", hits: 4, maxEntries: 7), Region("Pay", hits: 2, maxEntries: 20)])
        {
            StartTime = DateTimeOffset.UnixEpoch,
            SlowestQuery = "a",
            SlowestQueryTime = Seconds(2),
            StatementTime = Seconds(2),
            Enabled = true,
        };

        var total = TotalOf(one, other);

        Assert.Equal(
            "7 00:00:03 a 00:00:02 true",
            Fields(total, "secondLevelCacheHitCount", "statementTime", "slowestQuery", "slowestQueryTime", "enabled"));
        Assert.Equal(DateTimeOffset.UnixEpoch, (DateTimeOffset)total["startTime"]);
        Assert.Equal(["Book 4 7", "pay 3 10"], total["regions"].AsArray().Select(region => Fields(region, "name", "hits", "maxEntries")));
        Assert.Equal(3, (int)total["regions"][1]["removals"]["expired"]);
    }

    [Fact]
    public void A_field_without_a_mark_adds_up_by_its_type_though_a_node_lacks_it_or_has_more()
    {
        string[] answers =
        [
            """{"count": 1, "tags": ["x"], "writes": [{"table": "a", "kind": "entity", "cost": 2}, {"table": "b", "kind": "entity", "cost": 1}]}""",
            """{"tags": ["y", "x"], "writes": [{"table": "b", "kind": "entity", "cost": 4}, {"table": "b", "kind": "query", "cost": 3}]}""",
            """{"count": 2, "newer": 5}""",
        ];

        var total = Totals.Of(typeof(Unmarked), answers.Select(answer => JsonNode.Parse(answer))).AsObject();

        Assert.Equal(["count", "tags", "writes"], total.Select(field => field.Key));
        Assert.Equal((3, """["x","y"]"""), ((int)total["count"], total["tags"].ToJsonString()));
        Assert.Equal(
            ["b entity 5", "b query 3", "a entity 2"], total["writes"].AsArray().Select(write => Fields(write, "table", "kind", "cost")));
    }

    private static TimeSpan Seconds(int seconds) => TimeSpan.FromSeconds(seconds);

    private static RegionInfo Region(string name, int hits, int maxEntries) => new()
    {
        Name = name,
        Hits = hits,
        MaxEntries = maxEntries,
        Removals = new Dictionary<RemovalCause, long> { [RemovalCause.Expired] = hits },
    };

    private static JsonNode TotalOf<T>(T one, T other) =>
        Totals.Of(typeof(T), new[] { one, other }.Select(answer => JsonSerializer.SerializeToNode(answer, NodeJson.Options)));

    private static string Fields(JsonNode owner, params string[] names) => string.Join(' ', names.Select(name => owner[name]));

    private sealed record Unmarked(long Count, IReadOnlyList<string> Tags, IReadOnlyList<Write> Writes);

    private sealed record Write(string Table, RegionKind Kind, long Cost);
}
