using System.Text.Json.Nodes;
using Microsoft.Data.Sqlite;

namespace Api.Tests.Releases;

/// <summary>The present service, on a copy of a watched SQLite database that a release wrote.</summary>
public sealed class DatabaseTests
{
    private const string FileName = "bullpen.db";

    [Theory, MemberData(nameof(Release.Versions), MemberType = typeof(Release))]
    public async Task Every_row_reads_as_the_release_answered_and_then_hits(string version)
    {
        var answers = JsonNode.Parse(await File.ReadAllTextAsync(new Release(version).PathOf("answers.json"))).AsObject();
        await using var api = WithCopyOf(version);
        await StartAsync(api);

        Assert.NotEmpty(answers);
        foreach (var (path, expected) in answers)
        {
            AssertHolds(expected, (await api.Get(path)).Is(200).Json, path);
            AssertHolds(expected, (await api.Hits(path)).Is(200).Json, path);
        }
    }

    [Theory, MemberData(nameof(Release.Versions), MemberType = typeof(Release))]
    public async Task No_table_column_index_trigger_or_row_is_lost(string version)
    {
        await using var api = WithCopyOf(version);

        // Naming the release's columns lets a migration add others.
        var rowQueries = Query(api, """
            SELECT 'SELECT ' || quote(t.name) || ' || ' || group_concat(''' '' || quote("' || c.name || '")', ' || ')
                || ' FROM "' || t.name || '"'
            FROM sqlite_master t, pragma_table_info(t.name) c WHERE t.type = 'table' GROUP BY t.name
            """);
        string[] queries =
        [
            "SELECT sql FROM sqlite_master WHERE type <> 'table' AND sql IS NOT NULL",
            """
            SELECT json_array(t.name, c.name, c.type, c."notnull", c.pk) FROM sqlite_master t, pragma_table_info(t.name) c
            """,
            """
            SELECT json_array(t.name, k."from", k."table", k."to", k.on_delete) FROM sqlite_master t, pragma_foreign_key_list(t.name) k
            """,
            .. rowQueries,
        ];
        var before = queries.SelectMany(query => Query(api, query)).ToList();

        await StartAsync(api);

        new Release(version).AssertNone("These are lost", before.Except(queries.SelectMany(query => Query(api, query))));
    }

    [Theory, MemberData(nameof(Release.Versions), MemberType = typeof(Release))]
    public async Task An_outside_write_is_seen_through_the_triggers_of_the_release(string version)
    {
        const string Triggers = "SELECT sql FROM sqlite_master WHERE type = 'trigger'";
        await using var api = WithCopyOf(version);
        var released = Query(api, Triggers);
        await StartAsync(api);
        (string Sql, string Path, string Shows)[] changes =
        [
            ("UPDATE players SET name = 'By hand', version = version + 1 WHERE id = 1", "/api/players/1", "By hand"),
            ("INSERT INTO players (code, name, team_id) VALUES ('new', 'Walk-on', 1)", "/api/teams/1/players", "Walk-on"),
            ("UPDATE teams SET nickname = 'Renamed' WHERE id = 2", "/api/teams/by-code/MIS", "Renamed"),
            ("UPDATE countries SET name = 'Nippon' WHERE code = 'JP'", "/api/countries/jp", "Nippon"),
            ("UPDATE restaurants SET name = 'Bistro' WHERE id = 1", "/api/restaurants/1", "Bistro"),
            ("UPDATE menu_items SET name = 'Udon' WHERE id = 2", "/api/menu-items/2", "Udon"),
            ("DELETE FROM menu_links WHERE restaurant_id = 1", "/api/restaurants/1/menu", "\"total\":0"),
        ];

        Assert.Empty(released.Except(Query(api, Triggers)));
        foreach (var (sql, path, shows) in changes)
        {
            Assert.DoesNotContain(shows, (await api.Hits(path)).Text);

            Query(api, sql);

            // A read that bypasses the cache can show the change while an old hit is still allowed.
            await Eventually.Gets(() => api.Get(path), reply => reply.Statements == 0 && reply.Text.Contains(shows));
        }
    }

    // An answer may have gained fields, but no items.
    private static void AssertHolds(JsonNode expected, JsonNode actual, string place)
    {
        switch (expected)
        {
            case JsonObject fields:
                foreach (var (name, value) in fields)
                {
                    Assert.True(actual.AsObject().ContainsKey(name), $"{place} lacks {name}.");
                    AssertHolds(value, actual[name], $"{place}.{name}");
                }

                break;
            case JsonArray items:
                Assert.True(items.Count == actual.AsArray().Count, $"{place} was {expected}, and is {actual}.");
                foreach (var (index, item) in items.Index())
                {
                    AssertHolds(item, actual[index], $"{place}[{index}]");
                }

                break;
            default:
                Assert.True(JsonNode.DeepEquals(expected, actual), $"{place} was {expected}, and is {actual}.");
                break;
        }
    }

    /// <summary>A service that has not started yet.</summary>
    private static Service WithCopyOf(string version)
    {
        var api = new Service();
        File.Copy(new Release(version).PathOf(FileName), Path.Combine(api.DataDirectory, FileName));
        return api;
    }

    // The sample is on, as it is by default, and must stay out of a database that is not new.
    private static Task StartAsync(Service api) => api.RestartAsync("Cache:WatchDatabase=true", "Database:SampleData=true");

    /// <summary>Runs past the service, and returns the first column.</summary>
    private static List<string> Query(Service api, string sql)
    {
        using var connection = new SqliteConnection($"Data Source={Path.Combine(api.DataDirectory, FileName)};Pooling=false");
        connection.Open();
        using var command = new SqliteCommand(sql, connection);
        using var reader = command.ExecuteReader();
        var values = new List<string>();
        while (reader.Read())
        {
            values.Add(reader.GetString(0));
        }

        return values;
    }
}
