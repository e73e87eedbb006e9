using Bullpen.Parity.Tests.Generators;
using Bullpen.Parity.Tests.Requests.Comparison;
using Bullpen.Parity.Tests.Requests.Model;
using CsCheck;

namespace Bullpen.Parity.Tests.Requests.Generators;

/// <summary>
/// Requests in which other code writes. The cache is promised to show such a write inside its transaction, and to others only if it was
/// declared, its tables were invalidated, or EF wrote the row too. So every outside write that commits comes with one of the three.
/// </summary>
internal sealed class SharingScenarios(Provider provider, int key, Gen<Operation> read)
{
    // Deleting a worker cascades to the links.
    private static readonly string[] Tables = ["Workers", "SkillWorker"];

    private Gen<Operation> OutsideWrite => OutsideWrites.Around(key, provider);

    private Gen<Operation> Reading => read.Array[1, 2].Select(reads => Blocks.NewRequest(reads));

    private Gen<Operation> AnyRead => Pick.Weighted((3, read), (1, Reading.Select(Sharing.Meanwhile)));

    private Gen<Operation> ReadOrWrite => Pick.Weighted((4, AnyRead), (1, Writes.Around(key)));

    public static Gen<Operation> Undeclared(Provider provider) => Scenarios(provider, scenarios => scenarios.UndeclaredWriting());

    public static Gen<Operation> Declared(Provider provider) => Scenarios(provider, scenarios => scenarios.DeclaredWriting());

    private static Gen<Operation> Scenarios(Provider provider, Func<SharingScenarios, Gen<Operation>> writing) =>
        from key in Reads.Key
        from lookUp in Reads.Few(key, 1, reads => reads.LookUps())
        from other in Reads.Few(key, 3, reads => reads.Ordinary())
        let scenarios = new SharingScenarios(provider, key, Gen.OneOf(lookUp, other, other))
        from requests in scenarios.Requests(writing(scenarios)).Array[14]
        select Blocks.Scenario(requests);

    private static Gen<Operation[]> Amid(Gen<Operation> main, Gen<Operation> other) =>
        Gen.Select(other.Array[0, 1], main, other.Array[1, 2], Operation[] (before, middle, after) => [.. before, middle, .. after]);

    private static Operation ThenInvalidate(Operation transaction) =>
        Operation.Block("with InvalidateTables afterwards", [transaction], async (request, runInner) =>
        {
            await runInner(request);
            request.Site.Cache?.InvalidateTables(Tables);
        });

    private Gen<Operation> UndeclaredWriting() => Gen.OneOf(
        Transaction(Gen.Const(true), OutsideWrite).Select(ThenInvalidate),
        Transaction(Gen.Const(false), OutsideWrite),
        Transaction(Blocks.Commits, OutsideWrites.ThenRaiseThroughEf(key)));

    private Gen<Operation> DeclaredWriting()
    {
        var declaredWrite = Amid(OutsideWrite, AnyRead).Select(inner => Blocks.DeclareWrites(Tables, inner));
        var disposedBeforeTheEnd = Transaction(Blocks.Commits, declaredWrite);
        var disposedAfterTheEnd = Gen.Select(Transaction(Blocks.Commits, OutsideWrite), AnyRead, (transaction, after) =>
            Blocks.DeclareWrites(Tables, transaction, after));
        var withoutTransaction = declaredWrite.SelectMany(write =>
            Pick.From(Sharing.ContextConnection(write), Sharing.OwnConnection(write)));
        return Gen.OneOf(disposedBeforeTheEnd, disposedAfterTheEnd, withoutTransaction);
    }

    private Gen<Operation> Requests(Gen<Operation> writing) => Pick.Weighted(
        (4, Gen.Select(writing, read.Array[0, 1], (first, after) => Blocks.NewRequest([first, .. after]))),
        (2, Reading),
        (3, Reading.Select(request => Blocks.Twice(request))),
        (1, Writes.Around(key).Select(write => Blocks.NewRequest(write))));

    private Gen<Operation> Transaction(Gen<bool> endings, Gen<Operation> write) =>
        from commits in endings
        from inner in Amid(write, ReadOrWrite)
        from transaction in Sharing.Transaction(provider, commits, inner)
        select transaction;
}
