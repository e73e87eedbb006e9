using System.Diagnostics;
using Npgsql;

namespace Api.Tests.Hosting;

public sealed class OutsideWriteTests
{
    [SkippableTheory, InlineData(Provider.Sqlite), InlineData(Provider.PostgreSql)]
    public async Task A_watched_service_sees_what_the_stock_client_writes(Provider provider)
    {
        var client = ExternalProgram.Require(provider == Provider.Sqlite ? "sqlite3" : "psql");
        using var database = new TestDatabase(provider);
        await using var api = await Service.StartAsync(
            "Cache:WatchDatabase=true", "Database:SampleData=true", $"Database:Provider={provider}", $"ConnectionStrings:Default={database.ConnectionString}");
        (string Sql, string Path, string Shows)[] changes =
        [
            ("UPDATE players SET name = 'By hand', version = version + 1 WHERE id = 1", "/api/players/1", "By hand"),
            ("INSERT INTO players (code, name, team_id) VALUES ('new', 'Walk-on', 2)", "/api/teams/2/players", "Walk-on"),
            ("UPDATE players SET salary = 1 WHERE team_id = 3", "/api/teams/3/payroll", "\"total\":4}"),
            ("UPDATE countries SET name = 'Nippon' WHERE code = 'JP'", "/api/countries/jp", "Nippon"),
            ("DELETE FROM menu_links", "/api/restaurants/1/menu", "\"total\":0"),
            ("DELETE FROM players WHERE id = 2", "/api/players/by-code/sample02", "No Player"),
        ];

        foreach (var (sql, path, shows) in changes)
        {
            Assert.DoesNotContain(shows, (await api.Hits(path)).Text);

            ExternalProgram.Run(new ProcessStartInfo(client, Arguments(database, sql)));

            // A read that bypasses the cache can show the change while an old hit is still allowed.
            await Eventually.Gets(() => api.Get(path), reply => reply.Statements == 0 && reply.Text.Contains(shows, StringComparison.Ordinal));
        }
    }

    private static string[] Arguments(TestDatabase database, string sql)
    {
        if (database.Provider == Provider.Sqlite)
        {
            return ["-cmd", ".timeout 60000", database.ConnectionString.Split('=', 2)[1], sql];
        }

        var server = new NpgsqlConnectionStringBuilder(database.ConnectionString);
        return ["--no-psqlrc", $"--host={server.Host}", $"--port={server.Port}", $"--username={server.Username}", $"--dbname={server.Database}", $"--command={sql}"];
    }
}
