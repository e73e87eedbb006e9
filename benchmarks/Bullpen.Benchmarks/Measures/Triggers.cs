using System.Diagnostics;
using Bullpen.Testing;

namespace Bullpen.Benchmarks.Measures;

/// <summary>What the watcher's triggers cost another program. It sends plain SQL, so no ORM's time dilutes the ratio.</summary>
internal static class Triggers
{
    private const int Players = 10_000;

    private static readonly (string Work, int Rounds, int PerRound, Func<int, string> Sql)[] Writes =
    [
        ("Update one row", 200, 20, n => $"""UPDATE "Players" SET "Salary" = {n} WHERE "Id" = {(n % Players) + 1}"""),
        ("Update 100 rows", 100, 1, n =>
            $"""UPDATE "Players" SET "Salary" = {-n} WHERE "Id" BETWEEN {(n * 100) + 1} AND {(n + 1) * 100}"""),
        ("Update 10,000 rows", 14, 1, n => $"""UPDATE "Players" SET "Salary" = {n} WHERE "Id" <= {Players}"""),
        ("Insert one row", 200, 20, n =>
            $"""INSERT INTO "Players" ("Code", "Name", "TeamId", "Version") VALUES ('n{n}', 'New player', 1, 1)"""),
        ("Insert 10,000 rows", 14, 1, _ => Insert(Players)),
    ];

    public static void Run(Report report)
    {
        report.StartTable("What the watcher's triggers cost a writer", "Database", "One statement", "Without", "With", "Ratio");
        foreach (var provider in (Provider[])[Provider.PostgreSql, Provider.Sqlite])
        {
            using var plain = new Writer(provider, isWatched: false);
            using var watched = new Writer(provider, isWatched: true);
            foreach (var (work, rounds, perRound, sql) in Writes)
            {
                // The two take turns, and the first half only warms up.
                var times = Enumerable.Range(0, rounds)
                    .Select(round => Enumerable.Range(round * perRound, perRound).Select(sql).ToList())
                    .Select(statements => (Without: plain.Time(statements), With: watched.Time(statements))).ToList()[(rounds / 2)..];
                report.AddRow(
                    provider == Provider.Sqlite ? "SQLite" : "PostgreSQL",
                    work,
                    Report.Micros(times.Select(time => time.Without)),
                    Report.Micros(times.Select(time => time.With)),
                    $"{Figure.Of(times.Select(time => time.With / time.Without))}");
            }

            // On PostgreSQL a full log would have made the later writes cheaper.
            if (watched.Execute("SELECT count(*) FROM bullpen_changes") is not long entries || entries is < 10_000 or >= 100_000)
            {
                throw new InvalidOperationException("The triggers did not log every write.");
            }
        }
    }

    private static string Insert(int count) => $"""
        WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {count})
        INSERT INTO "Players" ("Code", "Name", "BirthYear", "UniformNumber", "Salary", "TeamId", "Version")
        SELECT 'p' || i, 'Player ' || i, 1970 + i % 30, i % 100, 500000 + i, 1, 1 FROM n
        """;

    private sealed class Writer : IDisposable
    {
        private readonly TestDatabase _database;
        private readonly League _db;

        public Writer(Provider provider, bool isWatched)
        {
            _database = new TestDatabase(provider);
            _db = new League((DbContextOptions<League>)_database.Use(new DbContextOptionsBuilder<League>()).Options);
            _db.Database.EnsureCreated();
            _db.Database.OpenConnection();
            Execute($"""INSERT INTO "Teams" ("Nickname") VALUES ('Team'); {Insert(Players)}; ANALYZE""");

            // As on the PostgreSQL server, no commit waits for the disk, which would hide the triggers' share.
            if (provider == Provider.Sqlite)
            {
                Execute("PRAGMA synchronous = OFF");
            }

            if (isWatched)
            {
                Execute(_db.Database.GenerateWatchScript());
            }
        }

        public object? Execute(string sql)
        {
            using var command = _db.Database.GetDbConnection().CreateCommand();
            command.CommandText = sql;
            return command.ExecuteScalar();
        }

        /// <summary>Microseconds a statement.</summary>
        public double Time(List<string> statements)
        {
            var started = Stopwatch.GetTimestamp();
            statements.ForEach(sql => Execute(sql));
            return Stopwatch.GetElapsedTime(started).TotalMicroseconds / statements.Count;
        }

        public void Dispose()
        {
            _db.Dispose();
            _database.Dispose();
        }
    }
}
