using Bullpen.Databases.PostgreSql;
using Dapper;
using Npgsql;

namespace Bullpen.Tests.Databases;

/// <summary>Holds the lists of functions to a real server's <c>pg_proc</c>.</summary>
public sealed class PostgreSqlFunctionTests : IDisposable
{
    // Each name with the volatilities of its overloads.
    private const string All = "SELECT proname, string_agg(DISTINCT provolatile::text, '') FROM pg_proc GROUP BY proname";

    // Those that an application would call: not the functions behind operators, types, aggregates, indexes and statistics.
    private const string Callable = """
        SELECT DISTINCT proname FROM pg_proc
        WHERE pronamespace = 'pg_catalog'::regnamespace AND oid < 16384 AND provolatile <> 'v'
            AND NOT (proargtypes::oid[] || prorettype) && ARRAY['internal', 'cstring', 'trigger', 'event_trigger']::regtype[]::oid[]
            AND coalesce(obj_description(oid, 'pg_proc'), '') !~ ('^(implementation of|aggregate (transition|final|combine|inverse)|I/O'
                || '|less-equal-greater|deprecated|(smaller|larger) of two|window RANGE|\(internal\)|for use by pg_upgrade)')
            AND proname !~ '(_hash|extended|_canonical|_subdiff|_transfn|equalimage)$|^(gin_|gist_|spg_|hash|numeric_|int[48](inc|dec)|pg_stat_get_)'
        """;

    private readonly TestDatabase _database = new(Provider.PostgreSql);

    public void Dispose() => _database.Dispose();

    [SkippableFact]
    public void Every_built_in_that_cannot_write_is_classified()
    {
        using var connection = new NpgsqlConnection(_database.ConnectionString);
        connection.Open();
        Skip.If(connection.PostgreSqlVersion.Major is not (15 or 18), "The lists were made from PostgreSQL 15 and 18.");

        // One overload of ts_rewrite runs SQL that it is given.
        var unknown =
            connection.Query<string>(Callable).Where(name => !PostgreSqlFunctions.All.IsKnown(name)).Except(["ts_rewrite"]).ToList();

        Assert.True(unknown.Count == 0, $"Not classified: {string.Join(' ', unknown)}");
    }

    [SkippableFact]
    public void Nothing_that_the_server_calls_volatile_counts_as_stable()
    {
        using var connection = new NpgsqlConnection(_database.ConnectionString);
        foreach (var extension in new[] { "cube", "earthdistance", "fuzzystrmatch", "hstore", "ltree", "pg_trgm", "pgcrypto", "unaccent", "uuid-ossp" })
        {
            PostgresServer.Shared.RequireExtension(extension);
            connection.Execute($"CREATE EXTENSION \"{extension}\"");
        }

        var volatiles = connection.Query<(string Name, string Kinds)>(All).Where(function => function.Kinds.Contains('v')).ToList();

        Assert.True(volatiles.Count > 100);
        Assert.DoesNotContain(volatiles, function => PostgreSqlFunctions.All.IsStable(function.Name));
    }
}
