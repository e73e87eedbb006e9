using Bullpen.Parity.Tests.Requests.Comparison;
using Bullpen.Parity.Tests.Requests.Generators;
using Xunit.Abstractions;

namespace Bullpen.Parity.Tests.Requests;

public sealed class DataSourceTests(ITestOutputHelper output)
{
    [SkippableFact]
    public async Task Reads_match_plain_EF_through_two_data_sources_with_one_connection_string()
    {
        // A reset would undo what the sources' initializers set.
        using var twins = new TwinSites(new Deployment(Provider.PostgreSql) { ConnectionOptions = "No Reset On Close=true" });
        await twins.AssertSameAsync(DataSourceScenarios.All, scenariosInRound: 6);
        output.WriteLine(twins.Tally.ToString());
        twins.Tally.AssertCacheTookPart(Blocks.CleanRepeats);
    }
}
