namespace Api.Tests.Input;

public sealed class TimeInputTests(SqliteFixture fixture) : IClassFixture<SqliteFixture>
{
    private Service Api => fixture.Service;

    [Theory]
    [InlineData("5m", "00:05:00")]
    [InlineData("90 s", "00:01:30")]
    [InlineData("1h 30min", "01:30:00")]
    [InlineData("1.5d", "1.12:00:00")]
    [InlineData("2s500ms", "00:00:02.5000000")]
    [InlineData("0", null)]
    public async Task A_duration_takes_the_dashboards_units(string sent, string? stored) =>
        Assert.Equal(stored, (string)(await SetIdleTime(sent)).Is(200)["timeToIdle"]);

    [Theory, InlineData("30"), InlineData("1M"), InlineData("1,5h"), InlineData("-5m"), InlineData("5m 3")]
    [InlineData("99999999999d"), InlineData("999999999999999999999999999999999s")]
    public async Task A_duration_without_one_meaning_or_out_of_range_is_refused(string sent) =>
        (await SetIdleTime(sent)).IsProblem(400, "timeToIdle");

    [Theory]
    [InlineData("17/09/1992", "1992-09-17")]
    [InlineData("9/17/1992 12:00:00 AM", "1992-09-17")]
    [InlineData("17.9.1992", "1992-09-17")]
    [InlineData("04-04-1990", "1990-04-04")]
    public async Task A_date_with_its_year_last_is_taken_if_it_has_one_meaning(string sent, string stored) =>
        Assert.Equal(stored, (string)(await AddBornOn(sent)).Is(201)["dateOfBirth"]);

    [Theory]
    [InlineData("31/02/1990", "a day of the calendar")]
    [InlineData("13/13/1990", "a day of the calendar")]
    [InlineData("17/09/92", "lacks its century")]
    [InlineData("17/09/1992 14:00", "other than midnight")]
    public async Task A_date_that_is_wrong_in_another_way_is_not_called_ambiguous(string sent, string cause)
    {
        var reply = await AddBornOn(sent);

        reply.IsProblem(400, "dateOfBirth");
        Assert.Contains(cause, (string)reply["detail"]);
        Assert.DoesNotContain("ambiguous", reply.Text);
    }

    private Task<Reply> SetIdleTime(string timeToIdle) => Api.AsAdmin(HttpMethod.Patch, "/api/cache/regions/Player", new { timeToIdle });

    private Task<Reply> AddBornOn(string dateOfBirth) =>
        Api.Post("/api/players", new { code = Service.NewCode(), name = "n", dateOfBirth });
}
