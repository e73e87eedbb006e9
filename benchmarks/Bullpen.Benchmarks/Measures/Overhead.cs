using System.Diagnostics;

namespace Bullpen.Benchmarks.Measures;

/// <summary>
/// What the cache adds to work that reaches the database. A round trip drifts by more than that,
/// so the two sides take turns in short rounds, and the median of the rounds' ratios is reported.
/// </summary>
internal static class Overhead
{
    private const int Teams = 100_000 / Stage.TeamSize;

    public static void Run(Report report)
    {
        using var stage = new Stage(players: 100_000);
        report.StartTable("Work that reaches the database", "Work", "Bullpen", "Plain EF");
        var next = 0;

        // The ids cycle through ten times the region, so every read misses and most evict.
        Compare(report, stage, "A miss", rounds: 400, perRound: 50, db => _ = db.Players.Find((next++ % 100_000) + 1)!.Name);

        // A bound that is new each time makes these miss.
        Compare(report, stage, "A miss of a projection by foreign key", rounds: 300, perRound: 30, db =>
        {
            var floor = next++;
            var team = (floor % Teams) + 1;
            _ = db.Players.Where(p => p.TeamId == team && p.Salary > floor).Select(p => new { p.Id, p.Name }).Cacheable().ToList();
        });
        Compare(report, stage, "A miss of a team with its 25 players", rounds: 300, perRound: 20, db =>
        {
            var other = $"{next++}";
            var team = (next % Teams) + 1;
            _ = db.Teams.Include(t => t.Players).Cacheable().Single(t => t.Id == team && t.Nickname != other);
        });
        if (stage.Cache.GetStatistics().Regions.Any(region => region.Hits > 0))
        {
            throw new InvalidOperationException("Reads that were meant to miss have hit.");
        }

        Compare(report, stage, "A one-row write", rounds: 300, perRound: 30, db =>
        {
            db.Attach(new Player { Id = (next++ % 100_000) + 1 }).Entity.Salary = next;
            db.SaveChanges();
        });
        Compare(report, stage, "A one-row insert", rounds: 300, perRound: 30, db =>
        {
            db.Add(new Player { Code = $"i{next}", Name = "New player", TeamId = (next++ % Teams) + 1 });
            db.SaveChanges();
        });
        Compare(report, stage, "1,000 inserts", rounds: 40, perRound: 1, db =>
        {
            db.AddRange(Enumerable.Range(0, 1000).Select(i => new Player { Code = $"n{i}", Name = "New player", Salary = i, TeamId = (i / Stage.TeamSize) + 1 }));
            db.SaveChanges();
        });
    }

    private static void Compare(Report report, Stage stage, string work, int rounds, int perRound, Action<League> operation)
    {
        double Time(IDbContextFactory<League> contexts)
        {
            var started = Stopwatch.GetTimestamp();
            for (var i = 0; i < perRound; i++)
            {
                using var db = contexts.CreateDbContext();
                operation(db);
            }

            return Stopwatch.GetElapsedTime(started).TotalMicroseconds / perRound;
        }

        (double Cached, double Plain) Round(int round) =>
            round % 2 == 0 ? (Time(stage.Cached), Time(stage.Plain)) : Time(stage.Plain) is var plain ? (Time(stage.Cached), plain) : default;

        var measured = Enumerable.Range(0, rounds).Select(Round).ToList()[(rounds / 2)..];
        report.AddRow(work, $"{Report.Number(Report.Median(measured.Select(round => round.Cached)))} µs", $"{Report.Number(Report.Median(measured.Select(round => round.Plain)))} µs");
        report.AtMost(work, 100 * (Report.Median(measured.Select(round => round.Cached / round.Plain)) - 1), "% over plain EF", 15, 5);
    }
}
