namespace Bullpen.Benchmarks.Measures;

/// <summary>What the cache adds to work that reaches the database.</summary>
internal static class Overhead
{
    private const int RegionSize = 10_000;
    private const int Players = 10 * RegionSize;
    private const int Teams = Players / Stage.TeamSize;

    private static int _next;

    public static void Run(Report report)
    {
        using var stage = new Stage(Players);
        report.StartTable("Work that reaches the database", "Work", "Bullpen", "Plain EF");

        // The regions are filled first, so that each miss also evicts.
        Rounds.Time(() => Use(stage.Cached, MissByKey), RegionSize);
        Compare(report, stage, "A miss of `Find`", MissByKey, must: 10, aim: 0);
        Rounds.Time(() => Use(stage.Cached, MissProjection), RegionSize);
        Compare(report, stage, "A miss of a projection by foreign key", MissProjection, must: 10, aim: 0);
        Compare(report, stage, "A miss of a team with its 25 players", MissTeam, must: 10, aim: 0);
        if (stage.Cache.GetStatistics().Regions.Any(region => region.Hits > 0))
        {
            throw new InvalidOperationException("Reads that were meant to miss have hit.");
        }

        Compare(report, stage, "A one-row write", Update, must: 15, aim: 5);
        Compare(report, stage, "A one-row insert", Insert, must: 15, aim: 5);
        Compare(report, stage, "1,000 inserts", InsertMany, must: 15, aim: 5);
    }

    /// <summary>A ratio as the per cent by which it is above 1.</summary>
    public static Figure PercentOver(Figure ratio) => new(100 * (ratio.Median - 1), 100 * (ratio.Low - 1), 100 * (ratio.High - 1));

    // The keys cycle through ten times the region.
    private static void MissByKey(League db) => db.Players.Find((_next++ % Players) + 1);

    // A bound that is new each time, and excludes no row, makes this and the next miss.
    private static void MissProjection(League db)
    {
        var team = (_next++ % Teams) + 1;
        var floor = -_next;
        _ = db.Players.Where(p => p.TeamId == team && p.Salary > floor).Select(p => new { p.Id, p.Name }).Cacheable().ToList();
    }

    private static void MissTeam(League db)
    {
        var team = (_next++ % Teams) + 1;
        var other = $"{_next}";
        _ = db.Teams.Include(t => t.Players).Cacheable().Single(t => t.Id == team && t.Nickname != other);
    }

    private static void Update(League db)
    {
        db.Attach(new Player { Id = (_next++ % Players) + 1 }).Entity.Salary = _next;
        db.SaveChanges();
    }

    private static void Insert(League db)
    {
        db.Add(new Player { Code = $"i{_next}", Name = "New player", TeamId = (_next++ % Teams) + 1 });
        db.SaveChanges();
    }

    private static void InsertMany(League db)
    {
        db.AddRange(Enumerable.Range(0, 1000)
            .Select(i => new Player { Code = $"n{i}", Name = "New player", Salary = i, TeamId = (i / Stage.TeamSize) + 1 }));
        db.SaveChanges();
    }

    private static void Compare(Report report, Stage stage, string work, Action<League> operation, double must, double aim)
    {
        var rounds = new Rounds(() => Use(stage.Cached, operation), () => Use(stage.Plain, operation));
        report.AddRow(work, rounds.Micros(0), rounds.Micros(1));
        report.AtMost(work, PercentOver(rounds.Ratio(0, 1)), "% over plain EF", must, aim);
    }

    private static void Use(IDbContextFactory<League> contexts, Action<League> operation)
    {
        using var db = contexts.CreateDbContext();
        operation(db);
    }
}
