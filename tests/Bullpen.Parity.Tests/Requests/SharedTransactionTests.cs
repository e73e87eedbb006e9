using Bullpen.Parity.Tests.Requests.Comparison;
using Bullpen.Parity.Tests.Requests.Generators;
using CsCheck;
using Xunit.Abstractions;

namespace Bullpen.Parity.Tests.Requests;

public sealed class SharedTransactionTests(ITestOutputHelper output)
{
    [SkippableTheory]
    [InlineData(Provider.Sqlite)]
    [InlineData(Provider.PostgreSql)]
    public Task Reads_match_plain_EF_while_other_code_writes_in_a_shared_transaction(Provider provider) =>
        AssertSameAsync(provider, SharingScenarios.Undeclared(provider));

    [SkippableTheory]
    [InlineData(Provider.Sqlite)]
    [InlineData(Provider.PostgreSql)]
    public Task Reads_match_plain_EF_while_other_code_writes_under_DeclareWrites(Provider provider) =>
        AssertSameAsync(provider, SharingScenarios.Declared(provider));

    private async Task AssertSameAsync(Provider provider, Gen<Operation> scenarios)
    {
        using var twins = new TwinSites(new Deployment(provider));
        await twins.AssertSameAsync(scenarios, scenariosInRound: 8);
        output.WriteLine(twins.Tally.ToString());
        twins.Tally.AssertCacheTookPart(Blocks.CleanRepeats);
    }
}
