using Bullpen.Parity.Tests.Requests.Comparison;
using Bullpen.Parity.Tests.Requests.Generators;
using Bullpen.Parity.Tests.Requests.Model;
using Xunit.Abstractions;

namespace Bullpen.Parity.Tests.Requests;

public sealed class SwitchedFilterTests(ITestOutputHelper output)
{
    [SkippableTheory]
    [InlineData(Provider.Sqlite)]
    [InlineData(Provider.PostgreSql)]
    public async Task Reads_match_plain_EF_while_a_switch_changes_how_a_filter_translates(Provider provider)
    {
        using var twins = new TwinSites(new Deployment(provider) { NewContext = options => new SwitchedOffice(options) });
        await twins.AssertSameAsync(FilterScenarios.Switched, scenariosInRound: 6);
        output.WriteLine(twins.Tally.ToString());
        twins.Tally.AssertCacheTookPart(Blocks.CleanRepeats);
    }

    [SkippableTheory]
    [InlineData(Provider.Sqlite)]
    [InlineData(Provider.PostgreSql)]
    public async Task Reads_match_plain_EF_while_an_interceptor_filters_only_some_queries(Provider provider)
    {
        using var twins = new TwinSites(new Deployment(provider) { NewContext = options => new RewrittenOffice(options) });
        await twins.AssertSameAsync(FilterScenarios.Rewritten, scenariosInRound: 6);
        output.WriteLine(twins.Tally.ToString());
        twins.Tally.AssertCacheTookPart(Blocks.CleanRepeats);
    }
}
