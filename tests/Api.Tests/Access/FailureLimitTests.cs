using Api.Access;

namespace Api.Tests.Access;

public sealed class FailureLimitTests
{
    private const string Path = "/api/cache/statistics";

    [Fact]
    public async Task Past_the_limit_a_failure_gets_429_and_every_valid_caller_still_gets_in()
    {
        await using var api = await Service.StartAsync([.. TestTokens.Settings, "Auth:MaxFailures=2", "Auth:FailureWindow=01:00:00"]);

        // None of these is a failed authentication.
        (await api.Get(Path)).IsProblem(401);
        (await api.Get(Path, TestTokens.For("guest"))).IsProblem(403);
        (await api.Get("/api/teams", ("X-Api-Key", "wrong"))).Is(200);

        (await api.Get(Path, ("X-Api-Key", "wrong"))).IsProblem(401);
        (await api.Get(Path, TestTokens.Bearer("wrong"))).IsProblem(401);
        var limited = await api.Get(Path, ("X-Api-Key", "wrong"));

        limited.IsProblem(429);
        Assert.Equal(TimeSpan.FromHours(1), limited.Message.Headers.RetryAfter.Delta);
        foreach (var valid in new[] { ("X-Api-Key", Service.AdminKey), ("X-Api-Key", Service.MonitorKey), TestTokens.For("monitor") })
        {
            (await api.Get(Path, valid)).Is(200);
        }

        (await api.Get("/api/teams")).Is(200);
        (await api.Get(Path, TestTokens.Bearer("wrong"))).IsProblem(429);
    }

    [Theory]
    [InlineData("127.0.0.1", "127.0.0.2", false)]
    [InlineData("127.0.0.1", "::ffff:127.0.0.1", true)]
    [InlineData("2001:db8::1", "2001:db8::2", true)]
    [InlineData("2001:db8::1", "2001:db8:0:1::1", false)]
    public void Failures_are_counted_by_subscriber(string first, string second, bool together)
    {
        using var limit = new FailureLimit(1, TimeSpan.FromHours(1));

        Assert.Null(limit.Count(IPAddress.Parse(first)));
        Assert.Equal(together, limit.Count(IPAddress.Parse(second)) is not null);
    }
}
