using System.Text;

namespace Api.Tests.Input;

/// <summary>Each body here must give the same result as a clean one.</summary>
public sealed class OrdinaryInputTests(SqliteFixture fixture) : IClassFixture<SqliteFixture>
{
    private Service Api => fixture.Service;

    [Theory]
    [InlineData("utf-8", true, null, "José 翔平")]
    [InlineData("utf-8", false, "UTF8", "José 翔平")]
    [InlineData("utf-16", true, null, "José 翔平")]
    [InlineData("utf-16", true, "utf-8", "José 翔平")]
    [InlineData("utf-16", false, "utf-16", "José 翔平")]
    [InlineData("utf-16", false, null, "José 翔平")]
    [InlineData("utf-16BE", true, "utf-16", "José 翔平")]
    [InlineData("utf-16BE", false, "utf-16", "José 翔平")]
    [InlineData("utf-16BE", false, "utf-16be", "José 翔平")]
    [InlineData("utf-32", true, null, "José 翔平")]
    [InlineData("latin1", false, "iso-8859-1", "José Peña")]
    [InlineData("windows-1252", false, "\"windows-1252\"", "José O’Neil €")]
    [InlineData("windows-1251", false, "cp1251", "Пётр")]
    [InlineData("shift_jis", false, "Shift_JIS", "大谷 翔平 表")]
    [InlineData("shift_jis", false, "cp932", "大谷")]
    [InlineData("shift_jis", false, "MS932", "大谷")]
    [InlineData("shift_jis", false, "Windows-31J", "大谷")]
    [InlineData("gbk", false, "cp936", "北京烤鸭")]
    [InlineData("euc-kr", false, "cp949", "류현진")]
    [InlineData("euc-kr", false, "euc_kr", "류현진")]
    [InlineData("big5", false, "cp950", "王建民")]
    [InlineData("windows-874", false, "cp874", "สมชาย")]

    // The bytes of these happen to be valid UTF-8 too.
    [InlineData("shift_jis", false, "shift_jis", "莉子")]
    [InlineData("gbk", false, "gbk", "谢小英")]
    [InlineData("gbk", false, "gbk", "茅台")]
    [InlineData("euc-kr", false, "euc-kr", "치킨")]
    [InlineData("euc-kr", false, "euc-kr", "bhc치킨")]
    [InlineData("big5", false, "big5", "羅")]
    public async Task A_marked_or_labelled_encoding_is_read_by_every_route(string encodingName, bool marked, string? charset, string name)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(encodingName) ?? Encoding.GetEncoding(encodingName);
        ByteArrayContent Encoded(string json) =>
            Bodies.Of([.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes(json)], charset is null ? "application/json" : $"application/json; charset={charset}");

        Assert.Equal(name, (string)(await Api.Post("/api/restaurants", Encoded($$"""{"name":"{{name}}"}"""))).Is(201)["name"]);
        Assert.Equal("""{"tables":["players"]}""", (await Api.Post("/api/cache/invalidate", Encoded($$"""{"tables":["players"]} // {{name}}"""))).Is(200).Text);
    }

    [Theory]
    [InlineData(""" "DateOfBirth": "1990-04-03", "UNIFORMNUMBER": 7 """, """ "dateOfBirth": "1990-04-03", "uniformNumber": 7 """)]
    [InlineData(""" "salary": "750000", "uniformNumber": " 07 " """, """ "salary": 750000, "uniformNumber": 7 """)]
    [InlineData(""" "salary": 7.5e5, "uniformNumber": "7.0" """, """ "salary": 750000, "uniformNumber": 7 """)]
    [InlineData(" /* gross */ \"salary\": 1, // yearly\r\n", """ "salary": 1 """)]
    [InlineData(""" "salary": "", "uniformNumber": " ", "teamId": "", "dateOfBirth": "", "id": "", "version": "" """, """ "salary": null """)]
    [InlineData(""" "dateOfBirth": "1990-04-03T00:00:00" """, """ "dateOfBirth": "1990-04-03" """)]
    [InlineData(""" "dateOfBirth": "1990-04-03T00:00:00.000Z" """, """ "dateOfBirth": "1990-04-03" """)]
    [InlineData(""" "dateOfBirth": "1990-04-03T00:00:00+09:00" """, """ "dateOfBirth": "1990-04-03" """)]
    [InlineData(""" "dateOfBirth": "1990-04-03 00:00:00-05" """, """ "dateOfBirth": "1990-04-03" """)]
    [InlineData(""" "dateOfBirth": "1990/4/3 0:00" """, """ "dateOfBirth": "1990-04-03" """)]
    [InlineData(""" "dateOfBirth": "1990-04-03 12:00:00 AM" """, """ "dateOfBirth": "1990-04-03" """)]
    [InlineData(""" "dateOfBirth": "1990-04-03 00:00:00 GMT" """, """ "dateOfBirth": "1990-04-03" """)]
    [InlineData(""" "dateOfBirth": "Tue, 03 Apr 1990 00:00:00 GMT" """, """ "dateOfBirth": "1990-04-03" """)]
    [InlineData(""" "dateOfBirth": "Tue Apr 03 1990 00:00:00 GMT+0900 (Japan Standard Time)" """, """ "dateOfBirth": "1990-04-03" """)]
    [InlineData(""" "dateOfBirth": "Tuesday, April 3, 1990 12:00 am" """, """ "dateOfBirth": "1990-04-03" """)]
    [InlineData(""" "dateOfBirth": "Apr  3 1990 12:00AM" """, """ "dateOfBirth": "1990-04-03" """)]
    [InlineData(""" "dateOfBirth": "3 Apr 1990 00:00" """, """ "dateOfBirth": "1990-04-03" """)]
    [InlineData(""" "dateOfBirth": "3 Apr 1990" """, """ "dateOfBirth": "1990-04-03" """)]
    [InlineData(""" "dateOfBirth": "April 3, 1990" """, """ "dateOfBirth": "1990-04-03" """)]
    public async Task A_loose_player_is_stored_as_a_clean_one_alone_and_in_a_batch(string loose, string clean)
    {
        var expected = await StoredAsync("/api/players", player => player, clean);

        Assert.Equal(expected, await StoredAsync("/api/players", player => player, loose));
        Assert.Equal(expected, await StoredAsync("/api/players/batch", player => $"// exported\n[{player},]", loose));
    }

    [Theory, InlineData("\"4.5\"", "4.50"), InlineData("4.500", "4.50"), InlineData("45e-1", "4.50"), InlineData("-0.0", "0.00")]
    public async Task A_price_has_one_spelling_in_the_answer(string sent, string answered) =>
        Assert.Contains($"\"price\":{answered},", (await Api.Post("/api/menu-items", $$"""{"name": "Soup", "calories": 1, "price": {{sent}}}""")).Is(201).Text);

    [Fact]
    public async Task A_quoted_percentage_may_have_three_decimals_since_thousands_would_be_out_of_range()
    {
        var team = await Api.AddTeam();
        var player = await Api.AddPlayer(team.Id, 100_000);

        (await Api.Post($"{team.Location}/raise", new { percent = "2.125" })).Is(200);

        Assert.Equal(102_125, (int)(await Api.Get(player.Location))["salary"]);
    }

    [Theory, InlineData("players"), InlineData("teams"), InlineData("cache/regions/Country/keys")]
    public async Task Unrelated_query_parameters_are_ignored(string path) =>
        Assert.Equal(7, (int)(await Api.AsAdmin(HttpMethod.Get, $"/api/{path}?PAGESIZE=7&_=1&t=%E9&time=1&date=2&name=Jos%25E9&utm_source=a&&=")).Is(200)["pageSize"]);

    [Fact]
    public async Task A_blank_country_is_none() =>
        Assert.Null((await Api.Post("/api/restaurants", new { name = "Stateless", countryCode = "" })).Is(201)["countryCode"]);

    [Fact]
    public async Task The_caches_routes_take_the_same_looseness()
    {
        var region = await Api.AsAdmin(
            HttpMethod.Patch, "/api/cache/regions/Team", """{"MAXENTRIES": "12.0", /* as it was */ "maxBytes": "", "Eternal": "False", "timeToLive": "0:05:00", "eviction": "FIFO",}""");

        Assert.Equal(
            (12, null, "00:05:00", "fifo"), ((int)region.Is(200)["maxEntries"], (long?)region["maxBytes"], (string)region["timeToLive"], (string)region["eviction"]));
        (await Api.Post("/api/cache/audit", """{"SampleSize": ""}""")).Is(200);
    }

    private async Task<string> StoredAsync(string path, Func<string, string> wrap, string fields)
    {
        var code = Service.NewCode();
        (await Api.Post(path, wrap($$"""{"code": "{{code}}", "name": "n", {{fields}}}"""))).Is(201);
        var stored = (await Api.Get($"/api/players/by-code/{code}")).Is(200).Json.AsObject();
        stored.Remove("id");
        stored.Remove("code");
        return stored.ToJsonString();
    }
}
