using Bullpen.Parity.Tests.Generators;
using Bullpen.Parity.Tests.Requests.Comparison;
using Bullpen.Parity.Tests.Requests.Model;
using CsCheck;

namespace Bullpen.Parity.Tests.Requests.Generators;

/// <summary>Requests whose filters differ in ways that neither the query nor the model shows.</summary>
internal static class FilterScenarios
{
    /// <summary>For <see cref="SwitchedOffice"/>. The switches change between requests and within them.</summary>
    public static Gen<Operation> Switched { get; } = Scenarios(Switching);

    /// <summary>For <see cref="RewrittenOffice"/>, where each read decides by <c>IgnoreQueryFilters</c>.</summary>
    public static Gen<Operation> Rewritten { get; } = Scenarios(operation => operation);

    private static Gen<Operation> Scenarios(Func<Gen<Operation>, Gen<Operation>> underFilters) =>
        from key in Reads.Key
        from lookUp in Reads.Few(key, 4, reads => reads.LookUps())
        from other in Reads.Few(key, 4, reads => [.. reads.Loads(), .. reads.Queries()])
        from requests in Requests(underFilters(Gen.OneOf(lookUp, other)), underFilters(Writes.Around(key))).Array[20]
        select Blocks.Scenario(requests);

    private static Gen<Operation> Requests(Gen<Operation> read, Gen<Operation> write) => Pick.Weighted(
        (4, read.Array[1, 3].Select(reads => Blocks.NewRequest(reads))),
        (2, read.Array[1, 2].Select(reads => Blocks.Twice(Blocks.NewRequest(reads)))),
        (1, write.Select(edit => Blocks.NewRequest(edit))),
        (1, Gen.Select(Blocks.Commits, Gen.OneOf(read, write).Array[1, 3], (commits, inner) =>
            Blocks.NewRequest(Blocks.Transaction(commits, inner)))));

    private static Gen<Operation> Switching(Gen<Operation> operation) =>
        from switches in Gen.Select(Gen.Bool, Gen.Bool, (deleted, tenants) => new Switches(deleted, tenants))
        from tenant in Pick.From(1, 1, 2)
        from inner in operation
        select Operation.Block($"as tenant {tenant} with {switches}", [inner], async (request, runInner) =>
        {
            // An ambient value that an async method sets is gone when the method returns.
            Switches.Current = switches;
            ((SwitchedOffice)request.Db).CurrentTenant = tenant;
            await runInner(request);
        });
}
