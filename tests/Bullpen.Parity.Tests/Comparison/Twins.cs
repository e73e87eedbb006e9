using Bullpen.Parity.Tests.Generators;

namespace Bullpen.Parity.Tests.Comparison;

/// <summary>Two databases with the same rows. One is used through the cache, the other through plain EF Core, and both get every step.</summary>
internal sealed class Twins : IDisposable
{
    private const int FullClearance = Values.Count;

    // The same query with other parameters, and under another query filter, must not share an entry.
    private static readonly (int Shift, int Clearance)[] Variants = [(0, FullClearance), (1, FullClearance), (0, 2)];

    private readonly TestDatabase _plainDatabase;
    private readonly DbContextOptions<Shop> _plainOptions;
    private readonly SqlSpy _plainSql = new();

    public Twins(Provider provider)
    {
        Cached = new CacheHost<Shop>(provider, options => options.CacheAllEntities = options.CacheAllQueries = true, pooled: true);
        _plainDatabase = new TestDatabase(provider);
        _plainOptions = (DbContextOptions<Shop>)_plainDatabase.Use(new DbContextOptionsBuilder<Shop>()).AddInterceptors(_plainSql).Options;
        using var plain = new Shop(_plainOptions);
        plain.Database.EnsureCreated();
    }

    public CacheHost<Shop> Cached { get; }

    public Figures Figures { get; } = new();

    /// <summary>The first difference from plain EF Core, or null.</summary>
    public async Task<string> FindDifferenceAsync(Scenario scenario)
    {
        Reset();
        var answers = new Dictionary<(Session, int, int), string>();
        foreach (var write in scenario.Writes.Prepend(null))
        {
            if (write is not null && await CompareWriteAsync(write) is { } wrongWrite)
            {
                return wrongWrite;
            }

            foreach (var (read, (shift, clearance)) in scenario.Reads.SelectMany(read => Variants.Select(variant => (read, variant))))
            {
                var (expected, readsDatabase) = await ObserveAsync(cached: false, read, shift, clearance);
                var (first, _) = await ObserveAsync(cached: true, read, shift, clearance);
                var (second, missed) = await ObserveAsync(cached: true, read, shift, clearance);
                if ((Difference("first run", expected, first) ?? Difference("second run", expected, second)) is { } wrongRead)
                {
                    return $"Read {read} with shift {shift} and clearance {clearance}: {wrongRead}";
                }

                Figures.CountRead(expected.Threw, readsDatabase, missed, changed: answers.GetValueOrDefault((read, shift, clearance), expected.Text) != expected.Text);
                answers[(read, shift, clearance)] = expected.Text;
            }
        }

        return null;
    }

    /// <summary>Drops each read and write without which the scenario still differs.</summary>
    public async Task<Scenario> ShrinkAsync(Scenario scenario)
    {
        foreach (var session in scenario.Reads.Concat(scenario.Writes.Reverse()))
        {
            var smaller = new Scenario([.. scenario.Reads.Except([session])], [.. scenario.Writes.Except([session])]);
            scenario = await FindDifferenceAsync(smaller) is null ? scenario : smaller;
        }

        return scenario;
    }

    public void Dispose()
    {
        Cached.Dispose();
        _plainDatabase.Dispose();
    }

    private static string Difference(string run, Observation expected, Observation actual) => expected.Text == actual.Text
        ? null
        : expected.Text.Split('\n').Zip(actual.Text.Split('\n')).Where(lines => lines.First != lines.Second)
            .Select(lines => $"the {run} differs.\nplain:  {lines.First}\ncached: {lines.Second}").First();

    private void Reset()
    {
        using var plain = new Shop(_plainOptions);
        using var behindTheCache = Cached.OpenPlain();
        Rows.Reset(plain);
        Rows.Reset(behindTheCache);
        Cached.Cache.EvictAll();
    }

    private async Task<string> CompareWriteAsync(Session write)
    {
        var (expected, _) = await ObserveAsync(cached: false, write, 0, FullClearance);
        var (actual, _) = await ObserveAsync(cached: true, write, 0, FullClearance);
        Figures.CountWrite(expected.Threw);
        return Difference("outcome", expected, actual) is { } difference ? $"Write {write}: {difference}" : null;
    }

    private async Task<(Observation Seen, bool SentSql)> ObserveAsync(bool cached, Session session, int shift, int clearance)
    {
        var statements = (cached ? Cached.Sql : _plainSql).Statements;
        statements.Clear();
        await using var db = cached ? Cached.Open() : new Shop(_plainOptions);
        db.Clearance = clearance;
        return (await Observation.OfAsync(session, db, shift), !statements.IsEmpty);
    }
}
