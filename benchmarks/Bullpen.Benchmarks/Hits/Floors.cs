namespace Bullpen.Benchmarks.Hits;

/// <summary>Each kind of hit against its <see cref="Floor"/>: sync and async, marked and with every query cached.</summary>
internal static class Floors
{
    private const int Key = 7;

    private static readonly LinqHit[] Queries =
    [
        new("LINQ by key", Players: 1, WithTeam: false, Must: 2, Aim: 1.5,
            (sets, id) => sets.Players.FirstOrDefault(p => p.Id == id),
            (sets, id) => sets.Players.FirstOrDefaultAsync(p => p.Id == id)),
        new("10 projected rows", Players: 0, WithTeam: false, Must: 2, Aim: 1.4,
            (sets, id) => BestPaid(sets, id).ToList(),
            (sets, id) => BestPaid(sets, id).ToListAsync()),
        new("25 tracked rows", Stage.TeamSize, WithTeam: false, Must: 1.6, Aim: 1.3,
            (sets, id) => sets.Players.Where(p => p.TeamId == id).ToList(),
            (sets, id) => sets.Players.Where(p => p.TeamId == id).ToListAsync()),
        new("Owner and collection of 25, by `Include`", Stage.TeamSize, WithTeam: true, Must: 1.6, Aim: 1.3,
            (sets, id) => sets.Teams.Include(t => t.Players).FirstOrDefault(t => t.Id == id),
            (sets, id) => sets.Teams.Include(t => t.Players).FirstOrDefaultAsync(t => t.Id == id)),
    ];

    public static void Run(Report report)
    {
        var marked = Stage.Shared;
        using var all = new Stage(configure: options => options.CacheAllQueries = true);
        var floor = new Floor(marked, Key);
        report.StartTable("A hit over its floor", "Hit", "Floor", "Sync", "Async", "`Cacheable()`, sync", "`Cacheable()`, async");
        foreach (var query in Queries)
        {
            MeasureQuery(report, query, floor, all, marked);
        }

        MeasureLookup(report, "`Find`", 1.5, 1.25, () => floor.Run(null, 1, false), db => db.Players.Find(Key), FindAsync);
        MeasureLookup(
            report, "Owner and collection of 25, by `Load`", 1.6, 1.3, () => floor.Run(null, Stage.TeamSize, true), Load, LoadAsync);
        MeasureComputed(report, marked);
        MeasureUnpooled(report, marked);
    }

    private static IQueryable<Line> BestPaid(Sets sets, int team) => sets.Players
        .Where(p => p.TeamId == team && p.Salary > 0)
        .OrderByDescending(p => p.Salary)
        .Take(10)
        .Select(p => new Line(p.Id, p.Name, p.Salary));

    private static void MeasureQuery(Report report, LinqHit query, Floor floor, Stage all, Stage marked)
    {
        Action Hit(Stage stage, Action<Sets> read) => () =>
        {
            using var db = stage.Cached.CreateDbContext();
            read(stage == all ? new Sets(db.Players, db.Teams) : query.Marked(db));
        };

        Action<Sets> sync = sets => query.Read(sets, Key);
        Action<Sets> async = sets => query.ReadAsync(sets, Key)?.GetAwaiter().GetResult();
        var rounds = OnlyHits(
            [all, marked],
            () => floor.Run(sync, query.Players, query.WithTeam),
            () => floor.Run(async, query.Players, query.WithTeam),
            Hit(all, sync),
            Hit(all, async),
            Hit(marked, sync),
            Hit(marked, async));
        Figure[] ratios = [rounds.Ratio(2, 0), rounds.Ratio(3, 1), rounds.Ratio(4, 0), rounds.Ratio(5, 1)];
        AddRow(report, query.Name, rounds, ratios, query.Must, query.Aim);
    }

    private static void MeasureLookup<T>(
        Report report, string name, double must, double aim, Action floor, Action<League> read, Func<League, ValueTask<T>> readAsync)
    {
        var stage = Stage.Shared;
        var rounds = OnlyHits([stage], floor, () => Rent(stage, read), () => Rent(stage, readAsync));
        AddRow(report, name, rounds, [rounds.Ratio(1, 0), rounds.Ratio(2, 0)], must, aim);
    }

    // As in a request, the context is already there. HybridCache needs none.
    private static void MeasureComputed(Report report, Stage stage)
    {
        using var db = stage.Cached.CreateDbContext();
        var id = Key;
        Line Compute() => BestPaid(new Sets(db.Players, db.Teams), id).First();
        Func<Line> compute = Compute;
        Func<CancellationToken, Task<Line>> computeAsync = _ => Task.FromResult(Compute());
        var rounds = OnlyHits(
            [stage],
            () => Finish(CacheAside.HybridPlayer(id)),
            () => stage.Cache.GetOrCompute(db, "best", id, compute),
            () => Finish(stage.Cache.GetOrComputeAsync(db, "best", id, computeAsync)));
        AddRow(report, "An immutable computed value, over a HybridCache hit", rounds, [rounds.Ratio(1, 0), rounds.Ratio(2, 0)], 4, 2.5);
    }

    private static void MeasureUnpooled(Report report, Stage stage)
    {
        var plain = stage.UnpooledOptions(isCached: false);
        var cached = stage.UnpooledOptions(isCached: true);
        var rounds = OnlyHits(
            [stage],
            () =>
            {
                using var db = new League(plain);
                db.Attach(new Player { Id = Key });
            },
            () =>
            {
                using var db = new League(cached);
                db.Players.Find(Key);
            },
            () =>
            {
                using var db = new League(cached);
                Finish(db.Players.FindAsync(Key));
            });
        const string Name = "`Find` on an unpooled context, over attaching one entity to a plain one";
        AddRow(report, Name, rounds, [rounds.Ratio(1, 0), rounds.Ratio(2, 0)], 1.25, 1.1);
    }

    private static Rounds OnlyHits(Stage[] stages, params Action[] contenders)
    {
        // The first run of a look-up may only teach the cache its plan.
        Array.ForEach([.. contenders, .. contenders], contender => contender());
        Array.ForEach(stages, stage => stage.Cache.ResetStatistics());
        var rounds = new Rounds(contenders);
        var statistics = Array.ConvertAll(stages, stage => stage.Cache.GetStatistics());
        return Array.TrueForAll(statistics, each => each.StatementCount == 0 && each.Regions.Any(region => region.Hits > 0))
            ? rounds
            : throw new InvalidOperationException("Reads that were meant to hit have reached the database.");
    }

    private static void AddRow(Report report, string name, Rounds rounds, Figure[] ratios, double must, double aim)
    {
        report.AddRow([name, rounds.Micros(0), .. ratios.Select(ratio => $"{ratio}"), .. Enumerable.Repeat("", 4 - ratios.Length)]);
        report.AtMost($"{name}, at its slowest", ratios.MaxBy(ratio => ratio.Median), "× its floor", must, aim);
    }

    private static void Rent(Stage stage, Action<League> read)
    {
        using var db = stage.Cached.CreateDbContext();
        read(db);
    }

    private static void Rent<T>(Stage stage, Func<League, ValueTask<T>> read)
    {
        using var db = stage.Cached.CreateDbContext();
        Finish(read(db));
    }

    private static T Finish<T>(ValueTask<T> task) => task.IsCompletedSuccessfully ? task.Result : task.AsTask().GetAwaiter().GetResult();

    private static ValueTask<Player?> FindAsync(League db) => db.Players.FindAsync(Key);

    private static void Load(League db) => db.Entry(db.Teams.Find(Key)!).Collection(nameof(Team.Players)).Load();

    private static async ValueTask<Team> LoadAsync(League db)
    {
        var team = (await db.Teams.FindAsync(Key))!;
        await db.Entry(team).Collection(nameof(Team.Players)).LoadAsync();
        return team;
    }

    private sealed record Line(int Id, string Name, long? Salary);

    private sealed record LinqHit(
        string Name, int Players, bool WithTeam, double Must, double Aim, Func<Sets, int, object?> Read, Func<Sets, int, Task?> ReadAsync)
    {
        public Sets Marked(League db) => WithTeam ? new(db.Players, db.Teams.Cacheable()) : new(db.Players.Cacheable(), db.Teams);
    }
}
