using Bullpen.Parity.Tests.Requests.Comparison;
using Bullpen.Parity.Tests.Requests.Generators;
using Xunit.Abstractions;

namespace Bullpen.Parity.Tests.Requests;

public sealed class SessionChangeTests(ITestOutputHelper output)
{
    [SkippableTheory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public Task Reads_match_plain_EF_while_SQLite_sessions_change(bool poolKeepsSessions, bool declaresTenant) =>
        AssertSameAsync(SqliteSessions.Deployment(poolKeepsSessions, declaresTenant));

    [SkippableTheory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public Task Reads_match_plain_EF_while_PostgreSQL_sessions_change(bool poolKeepsSessions, bool declaresTenant) =>
        AssertSameAsync(PostgreSqlSessions.Deployment(poolKeepsSessions, declaresTenant));

    private async Task AssertSameAsync(Deployment deployment)
    {
        var scenarios = new SessionScenarios(deployment);
        using var twins = new TwinSites(deployment);
        await twins.AssertSameAsync(scenarios.All, scenariosInRound: 8);
        output.WriteLine(twins.Tally.ToString());
        twins.Tally.AssertCacheTookPart(scenarios.Shares);
    }
}
