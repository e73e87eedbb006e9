using Bullpen.Parity.Tests.Generators;
using Bullpen.Parity.Tests.Requests.Comparison;
using Bullpen.Parity.Tests.Requests.Model;
using CsCheck;

namespace Bullpen.Parity.Tests.Requests.Generators;

/// <summary>The blocks that every kind of scenario is made of.</summary>
internal static class Blocks
{
    public const string CleanRepeats = "repeated reads of clean sessions";

    public static Operation Scenario(IEnumerable<Operation> requests) =>
        Operation.Block("scenario:", requests, (request, runInner) => runInner(request));

    public static Operation NewRequest(params IEnumerable<Operation> inner) => NewRequest("request", site => site.Open(), inner);

    /// <summary>A new context. What it tracks in the end is compared as well.</summary>
    public static Operation NewRequest(string text, Func<Site, Office> open, IEnumerable<Operation> inner) =>
        Operation.Block(text, inner, async (request, runInner) =>
        {
            await using var db = open(request.Site);
            await runInner(request with { Db = db });
            var tracked = db.ChangeTracker.Entries<OfficeRow>().Select(entry => $"{entry.Entity} {entry.State}");
            request.Site.Outcomes.Add(new Outcome($"tracked after {text}", string.Join("; ", tracked.Order(StringComparer.Ordinal))));
        });

    /// <summary>Runs a request that only reads, and then again, when its reads ought to hit.</summary>
    public static Operation Twice(Operation reading, string share = CleanRepeats) =>
        Operation.Block("twice", [reading], async (request, runInner) =>
        {
            await runInner(request);
            await runInner(request with { Share = share });
        });

    public static Operation OpenConnection(params IEnumerable<Operation> inner) =>
        Operation.Block("with the connection open", inner, async (request, runInner) =>
        {
            await request.Db.Database.OpenConnectionAsync();
            await runInner(request);
            await request.Db.Database.CloseConnectionAsync();
        });

    public static Operation Transaction(bool commits, params IEnumerable<Operation> inner) =>
        Operation.Block($"in a transaction that {Ending(commits)}", inner, async (request, runInner) =>
        {
            await using var transaction = await request.Db.Database.BeginTransactionAsync();
            await runInner(request);
            await (commits ? transaction.CommitAsync() : transaction.RollbackAsync());
        });

    public static Operation Savepoint(bool kept, params IEnumerable<Operation> inner) =>
        Operation.Block($"in a savepoint that is {(kept ? "released" : "rolled back")}", inner, async (request, runInner) =>
        {
            var transaction = request.Db.Database.CurrentTransaction;
            await transaction.CreateSavepointAsync("mark");
            await runInner(request);
            await (kept ? transaction.ReleaseSavepointAsync("mark") : transaction.RollbackToSavepointAsync("mark"));
        });

    public static Operation DeclareWrites(string[] tables, params IEnumerable<Operation> inner) =>
        Operation.Block($"under DeclareWrites({string.Join(", ", tables)})", inner, async (request, runInner) =>
        {
            using var declaration = request.Db.Database.DeclareWrites(tables);
            await runInner(request);
        });

    public static string Ending(bool commits) => commits ? "commits" : "rolls back";

    /// <summary>Two in three commit.</summary>
    public static Gen<bool> Commits { get; } = Pick.From(true, true, false);
}
