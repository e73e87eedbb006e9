using System.Linq.Expressions;
using Bullpen.Parity.Tests.Generators;
using Bullpen.Parity.Tests.Requests.Comparison;
using Bullpen.Parity.Tests.Requests.Model;
using CsCheck;

namespace Bullpen.Parity.Tests.Requests.Generators;

/// <summary>The ways to read the rows around one key. Different ways meet in the same cache entries.</summary>
internal sealed class Reads(int key, bool async, bool tracked, bool ignoresFilters)
{
    public static Gen<int> Key { get; } = Gen.Int[1, 4];

    /// <summary>A few reads for a scenario to draw on, so that it repeats them.</summary>
    public static Gen<Gen<Operation>> Few(int key, int count, Func<Reads, Operation[]> choices) =>
        Gen.Select(Gen.Bool, Gen.Bool, Pick.OneIn(3), (async, tracked, ignoresFilters) => new Reads(key, async, tracked, ignoresFilters))
            .SelectMany(reads => Pick.From(choices(reads)))
            .Array[count]
            .Select(few => Pick.From(few));

    public Operation[] Ordinary() => [.. LookUps(), .. Loads(), .. Queries()];

    public Operation[] LookUps()
    {
        var id = key;
        var code = $"w{key}";
        return
        [
            Find<Worker>(),
            Find<Worker>(),
            Find<Team>(),
            Single($"Id == @{key}", w => w.Id == id),
            First($"Id == @{key}", w => w.Id == id),
            Single($"Id == {key}", EqualsConstant(nameof(Worker.Id), key)),
            Single($"Code == @{code}", w => w.Code == code),
            First($"Code == {code}", EqualsConstant(nameof(Worker.Code), code)),
        ];
    }

    public Operation[] Loads() =>
    [
        Load<Worker>(nameof(Worker.Team), worker => worker.Team),
        Load<Team>(nameof(Team.Workers), team => Text(team.Workers)),
        Load<Worker>(nameof(Worker.Skills), worker => Text(worker.Skills)),
        Load<Skill>(nameof(Skill.Workers), skill => Text(skill.Workers)),
    ];

    public Operation[] Queries()
    {
        var id = key;
        return
        [
            List("workers", db => From<Worker>(db)),
            List("teams", db => From<Team>(db)),
            List($"workers of team @{key}", db => From<Worker>(db).Where(w => w.TeamId == id)),
            List("pay", db => From<Worker>(db).Select(w => new { w.Id, w.Pay })),
            List("teams, Include workers", db => From<Team>(db).Include(t => t.Workers), team => $"{team} {Text(team.Workers)}"),
            List(
                $"worker @{key}, split Include skills",
                db => From<Worker>(db).Where(w => w.Id == id).Include(w => w.Skills).AsSplitQuery(),
                worker => $"{worker} {Text(worker.Skills)}"),
            Payroll(),
        ];
    }

    public Operation List<T>(string text, Func<Office, IQueryable<T>> query, Func<T, string> show = null) =>
        Read($"list {text}", async request =>
        {
            var rows = async ? await query(request.Db).ToListAsync() : [.. query(request.Db)];
            return show is null ? Text(rows) : Text(rows.Select(show));
        });

    public IQueryable<T> From<T>(Office db)
        where T : class
    {
        var rows = tracked ? db.Set<T>() : db.Set<T>().AsNoTracking();
        return ignoresFilters ? rows.IgnoreQueryFilters() : rows;
    }

    // Sorted, because no query here has an order.
    private static string Text<T>(IEnumerable<T> rows) =>
        $"[{string.Join("; ", rows.Select(row => $"{row}").Order(StringComparer.Ordinal))}]";

    private static Expression<Func<Worker, bool>> EqualsConstant(string property, object value)
    {
        var worker = Expression.Parameter(typeof(Worker), "w");
        var test = Expression.Equal(Expression.Property(worker, property), Expression.Constant(value));
        return Expression.Lambda<Func<Worker, bool>>(test, worker);
    }

    private Operation Find<T>()
        where T : class =>
        Operation.Call(
            $"Find {typeof(T).Name} {key}{(async ? ", async" : "")}",
            async request => async ? await request.Db.FindAsync<T>(key) : request.Db.Find<T>(key));

    private Operation Single(string text, Expression<Func<Worker, bool>> test) => Read($"Single worker {text}", async request =>
        async ? await From<Worker>(request.Db).SingleOrDefaultAsync(test) : From<Worker>(request.Db).SingleOrDefault(test));

    private Operation First(string text, Expression<Func<Worker, bool>> test) => Read($"First worker {text}", async request =>
        async ? await From<Worker>(request.Db).FirstOrDefaultAsync(test) : From<Worker>(request.Db).FirstOrDefault(test));

    // The owner is read past the filters, so that the load runs for a hidden owner too.
    private Operation Load<T>(string navigation, Func<T, object> show)
        where T : OfficeRow =>
        Operation.Call($"Load {navigation} of {typeof(T).Name} {key}{(async ? ", async" : "")}", async request =>
        {
            var id = key;
            if (request.Db.Set<T>().IgnoreQueryFilters().SingleOrDefault(row => row.Id == id) is not { } owner)
            {
                return "no owner";
            }

            var entry = request.Db.Entry(owner).Navigation(navigation);
            if (async)
            {
                await entry.LoadAsync();
            }
            else
            {
                entry.Load();
            }

            return show(owner);
        });

    // The key covers the function's own input. Filters, sessions and data sources are the cache's to tell apart.
    private Operation Payroll() => Read("GetOrCompute payroll", async request =>
    {
        var pay = From<Worker>(request.Db).Select(w => w.Pay);
        if (request.Site.Cache is not { } cache)
        {
            return pay.Sum();
        }

        return async
            ? await cache.GetOrComputeAsync(request.Db, "payroll", ignoresFilters, token => pay.SumAsync(token))
            : cache.GetOrCompute(request.Db, "payroll", ignoresFilters, () => pay.Sum());
    });

    private Operation Read(string text, Func<Request, Task<object>> read) => Operation.Call(
        $"{text}{(ignoresFilters ? ", IgnoreQueryFilters" : "")}{(tracked ? "" : ", untracked")}{(async ? ", async" : "")}", read);
}
