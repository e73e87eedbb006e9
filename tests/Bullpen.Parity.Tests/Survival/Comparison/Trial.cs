using System.Data.Common;
using Bullpen.Parity.Tests.Survival.Generators;
using Bullpen.Parity.Tests.Survival.Model;

namespace Bullpen.Parity.Tests.Survival.Comparison;

/// <summary>Runs one scenario on a new cache. Plain EF on the same database says what is right.</summary>
internal sealed class Trial : IDisposable
{
    private readonly DepotDatabase _database;
    private readonly Scenario _scenario;
    private readonly Counts _counts;
    private readonly CacheHost<Depot> _host;
    private readonly Depot _plain;
    private readonly List<object> _firstRows;
    private readonly List<string> _history = [];
    private readonly Dictionary<(Read Read, int Variant), Outcome> _expected = [];

    public Trial(DepotDatabase database, Scenario scenario, Counts counts)
    {
        _database = database;
        _scenario = scenario;
        _counts = counts;
        _firstRows = RowMaker.FirstRows(new Dice(scenario.RowSeed), database.HasDanglingRows);
        _host = database.Restart(_firstRows);
        _plain = database.OpenPlain();
        _plain.Database.OpenConnection();
    }

    /// <summary>Makes the writes past the cache, to show that the comparison can fail.</summary>
    public bool HidesWrites { get; init; }

    /// <summary>The traps whose rule would have left an answer stale.</summary>
    public HashSet<Trap> Sprung { get; } = [];

    /// <summary>The read that differed, if one did.</summary>
    public Read WrongRead { get; private set; }

    /// <summary>The first difference from plain EF with all that led to it, or null.</summary>
    public string FindDifference()
    {
        var reads = _scenario.Reads.Where(IsTranslated).ToList();
        _counts.Queries += _scenario.Reads.Length;
        _counts.RefusedQueries += _scenario.Reads.Length - reads.Count;
        var cases = reads.SelectMany(read => Enumerable.Range(0, Linq.Variants).Select(variant => (read, variant))).ToList();
        foreach (var write in _scenario.Writes.Prepend(null))
        {
            var done = write is null ? new WriteOutcome() : Apply(write, cases);
            foreach (var (read, variant) in cases)
            {
                if (Compare(read, variant, done) is { } difference)
                {
                    WrongRead = read;
                    return Explain(read, variant, difference);
                }
            }
        }

        return null;
    }

    public void Dispose()
    {
        _plain.Dispose();
        _host.Dispose();
    }

    // What the cache itself throws is never an expected failure.
    private static bool IsRefusal(Exception exception) =>
        exception.TargetSite?.Module.Assembly != typeof(ISecondLevelCache).Assembly;

    private static Outcome Ask(Depot db, Read read, int variant, ISecondLevelCache cache = null)
    {
        db.TenantId = variant + 1;
        db.ChangeTracker.Clear();
        try
        {
            if (read.IsComputed && cache is not null)
            {
                string Compute() => Answer.Spell(read.Run(db, variant), read.IsOrdered);
                return new Outcome(cache.GetOrCompute(db, "answers", (read.Text, variant), Compute));
            }

            var result = read.Run(db, variant);
            return new Outcome(Answer.Spell(result, read.IsOrdered), result);
        }
        catch (Exception exception) when (IsRefusal(exception))
        {
            return new Outcome($"throws {exception.GetType().Name}", exception);
        }
    }

    private Outcome AskPlain(Read read, int variant) => Ask(_plain, read, variant);

    private bool IsTranslated(Read read) =>
        Enumerable.Range(0, Linq.Variants).All(variant => AskPlain(read, variant).Result is not Exception);

    private string Compare(Read read, int variant, WriteOutcome write)
    {
        var expected = AskPlain(read, variant);
        _host.Sql.Statements.Clear();
        var actual = _host.Run(db => Ask(db, read, variant, _host.Cache));
        var isHit = _host.Sql.Statements.IsEmpty;
        if (write.SeenBeforeCommit.TryGetValue((read, variant), out var own) && own.Text != expected.Text)
        {
            return $"plain, after the commit: {expected.Text}\ncached, in the transaction: {own.Text}";
        }

        if (actual.Text != expected.Text)
        {
            return $"plain: {expected.Text}\ncached ({(isHit ? "a hit" : "a miss")}): {actual.Text} {actual.Result as Exception}";
        }

        if (_expected.TryGetValue((read, variant), out var before) && before.Text == expected.Text)
        {
            _counts.Unchanged++;
            _counts.Hits += isHit ? 1 : 0;
        }
        else if (before is not null)
        {
            _counts.Changed++;
            NoteTrap(read, variant, write, before);
        }

        _expected[(read, variant)] = expected;
        return null;
    }

    private void NoteTrap(Read read, int variant, WriteOutcome write, Outcome before)
    {
        if (Traps.All.FirstOrDefault(trap => trap.Read == read) is { } trap
            && write.Changes is [var only]
            && trap.Survives(new ChangedAnswer(only, Trap.ValueFor(variant), (List<int>)before.Result)))
        {
            Sprung.Add(trap);
        }
    }

    private WriteOutcome Apply(Write write, List<(Read Read, int Variant)> cases)
    {
        var dice = new Dice(write.Seed);
        using var db = HidesWrites ? _database.OpenPlain() : _host.Open();
        var tenant = dice.Between(1, Linq.Variants);
        db.TenantId = tenant;
        var writer = new Writer(dice, db, _plain, _database.AcceptsDanglingRows);
        var outcome = new WriteOutcome { Changes = writer.Changes };
        var manner = dice.Weighted<string>((write.Tables.Length > 1 ? 2 : 12, () => "save"), (3, () => "commit"), (1, () => "roll back"));
        _counts.Writes++;
        try
        {
            using var transaction = manner == "save" ? null : db.Database.BeginTransaction();
            foreach (var table in write.Tables)
            {
                writer.Write(table);
                if (transaction is not null)
                {
                    db.SaveChanges();
                    db.ChangeTracker.Clear();
                }
            }

            db.SaveChanges();
            var reads = transaction is not null && dice.OneIn(3) ? cases : [];
            var seen = reads.ToDictionary(each => each, each => Ask(db, each.Read, each.Variant));
            if (manner == "commit")
            {
                transaction.Commit();

                // On PostgreSQL a statement that fails undoes its transaction.
                outcome = seen.Values.Any(own => own.Result is DbException) ? outcome : outcome with { SeenBeforeCommit = seen };
            }
        }
        catch (Exception error) when (error is DbUpdateException or DbException or InvalidOperationException && IsRefusal(error))
        {
            _counts.FailedWrites++;
            manner = $"{manner}, which failed: {error.GetBaseException().Message.Split('\n')[0]}";
        }

        _history.Add($"as tenant {tenant}: {string.Join("; ", writer.Changes.Select(change => change.Text))}; {manner}");
        return outcome;
    }

    private string Explain(Read read, int variant, string difference)
    {
        _host.Cache.EvictAll();
        _host.Sql.Statements.Clear();
        _host.Run(db => Ask(db, read, variant));
        return $"""
            Read {read}
            differs with its parameters and tenant number {variant + 1}.
            {difference}
            SQL:
            {string.Join("\n\n", _host.Sql.Statements)}
            Writes:
              {string.Join("\n  ", _history)}
            First rows:
              {string.Join("\n  ", _firstRows.Select(RowMaker.Describe))}
            """;
    }

    private sealed record Outcome(string Text, object Result = null);

    private sealed record WriteOutcome
    {
        public List<Change> Changes { get; init; } = [];

        /// <summary>What the transaction read last, which must be what everyone reads after its commit.</summary>
        public Dictionary<(Read, int), Outcome> SeenBeforeCommit { get; init; } = [];
    }
}
