using System.Text;

namespace Api.Tests.Input;

public sealed class BadInputTests(SqliteFixture fixture) : IClassFixture<SqliteFixture>
{
    private Service Api => fixture.Service;

    [Theory]
    [InlineData("players", "", "body")]
    [InlineData("players", """{"code":"a",""", "body")]
    [InlineData("players", "null", "body")]
    [InlineData("players", "[]", "body")]
    [InlineData("players", """{"code":[[[[[[[[[[]]]]]]]]]]}""", "code")]
    [InlineData("players", """{"\ud800":1}""", "body")]
    [InlineData("players", """{"code":"a"}""", "name")]
    [InlineData("players", """{"code":"a","name":" "}""", "name")]
    [InlineData("players", """{"code":"a","name":7}""", "name")]
    [InlineData("players", """{"code":"é","name":"n"}""", "code")]
    [InlineData("players", """{"code":"a/b","name":"n"}""", "code")]
    [InlineData("players", """{"code":"a","name":"n","salary":1.5}""", "salary")]
    [InlineData("players", """{"code":"a","name":"n","salary":-1}""", "salary")]
    [InlineData("players", """{"code":"a","name":"n","id":5}""", "id")]
    [InlineData("players/batch", """{"code":"a","name":"n"}""", "body")]
    [InlineData("players/batch", """[{"code":"a","name":"n"},null]""", "[1]")]
    [InlineData("players/batch", """[{"code":"a","name":"n"},{"code":"b"}]""", "[1].name")]
    [InlineData("teams", """{"code":"a","nickname":"n"}""", "founded")]
    [InlineData("teams/1/raise", """{"percent":-101}""", "percent")]
    [InlineData("menu-items", """{"name":"n","calories":1,"price":"1,50"}""", "price")]
    [InlineData("menu-items/bulk-price", "{}", "percent")]
    [InlineData("countries", """{"code":"..","name":"n"}""", "code")]
    public async Task A_bad_body_is_refused_by_field_before_any_sql(string path, string body, string field)
    {
        var reply = await Api.Post($"/api/{path}", body);

        reply.IsProblem(400, field);
        Assert.Equal(0, reply.Statements);
    }

    [Theory]
    [InlineData("players?page=0", "page")]
    [InlineData("players?page=x", "page")]
    [InlineData("players?page=1&page=2", "page")]
    [InlineData("teams?pageSize=501", "pageSize")]
    [InlineData("players?teamId=99999999999", "teamId")]
    [InlineData("players?name=%00", "name")]
    [InlineData("menu-items?minPrice=1,5", "minPrice")]
    public async Task A_bad_query_parameter_is_refused_by_name(string path, string field) => (await Api.Get($"/api/{path}")).IsProblem(400, field);

    [Theory]
    [InlineData("GET", "players?team_id=3", "team_id", "teamId")]
    [InlineData("GET", "players?team=3", "team", "teamId")]
    [InlineData("GET", "players?nmae=a", "nmae", "name")]
    [InlineData("GET", "teams/1/players?page-size=3", "page-size", "pageSize")]
    [InlineData("GET", "countries?pages=3", "pages", "page")]
    [InlineData("GET", "menu-items?max_prices=3", "max_prices", "maxPrice")]
    [InlineData("GET", "cache/regions/Player/keys?page_size=3", "page_size", "pageSize")]
    [InlineData("DELETE", "cache/entities/Team/1?withCollection=true", "withCollection", "withCollections")]
    public async Task A_misspelt_query_parameter_is_refused_with_the_right_name(string method, string path, string sent, string meant) =>
        Refuses(await Api.AsAdmin(HttpMethod.Parse(method), $"/api/{path}"), sent, $"mean {meant}");

    [Theory, InlineData("Jos%E9"), InlineData("%ED%A0%80")]
    public async Task A_query_value_that_is_not_utf_8_is_refused(string name) => Refuses(await Api.Get($"/api/players?name={name}"), "name", "UTF-8");

    [Theory, InlineData("/api/players/abc"), InlineData("/api/players/99999999999"), InlineData("/api/umpires")]
    public async Task An_unknown_path_gets_problem_details(string path) => (await Api.Get(path)).IsProblem(404);

    [Fact]
    public async Task The_id_in_a_body_must_match_the_path()
    {
        var (player, other) = (await Api.AddPlayer(), await Api.AddPlayer());
        (await Api.Put(player.Location, other.Json)).IsProblem(400, "id");
    }

    [Theory, InlineData(null), InlineData("text/plain"), InlineData("application/json; charset=klingon")]
    public async Task A_body_that_is_not_labelled_as_json_gets_415(string? contentType) =>
        (await Api.Post("/api/players", Bodies.Of("{}"u8.ToArray(), contentType))).IsProblem(415);

    [Theory]
    [InlineData(""" "dateOfBirth": "03/04/1990" """, "dateOfBirth", "ambiguous")]
    [InlineData(""" "dateOfBirth": "03.04.90" """, "dateOfBirth", "ambiguous")]
    [InlineData(""" "dateOfBirth": "1990-04-02T22:00:00Z" """, "dateOfBirth", "midnight")]
    [InlineData(""" "dateOfBirth": "1990-04-03 12:00:00 PM" """, "dateOfBirth", "midnight")]
    [InlineData(""" "dateOfBirth": "3 Apr 1990 12:00" """, "dateOfBirth", "midnight")]
    [InlineData(""" "dateOfBirth": "4/3/1990 12:00:00 AM" """, "dateOfBirth", "ambiguous")]
    [InlineData(""" "dateOfBirth": "Mon, 03 Apr 1990 00:00:00 GMT" """, "dateOfBirth", "yyyy-MM-dd")]
    [InlineData(""" "dateOfBirth": "1990-02-30" """, "dateOfBirth", "calendar")]
    [InlineData(""" "dateOfBirth": 32966 """, "dateOfBirth", "yyyy-MM-dd")]
    [InlineData(""" "salry": 1 """, "salry", "the fields are code, name")]
    [InlineData(""" "salary": 1, "SALARY": 1 """, "salary", "more than once")]
    [InlineData(""" "salary": "750.000" """, "salary", "separators")]
    [InlineData(""" "salary": "750,000" """, "salary", "separators")]
    [InlineData(""" "salary": 1e30 """, "salary", "out of range")]
    [InlineData(""" "salary": 1e-40 """, "salary", "decimals")]
    [InlineData(""" "salary": NaN """, "salary", "not valid JSON")]
    [InlineData(""" "teamId": 2147483648 """, "teamId", "out of range")]
    [InlineData(""" "uniformNumber": 1000 """, "uniformNumber", "from 0 to 999")]
    [InlineData(""" "name": "a\u0000b" """, "name", "NUL")]
    [InlineData("\"name\": \"a\0b\"", "name", "NUL")]
    [InlineData(""" "name": "\ud800" """, "name", "Unicode")]
    [InlineData(""" "name": {"first": "A"} """, "name", "nested")]
    public async Task A_refusal_names_the_field_and_the_cause_and_in_a_batch_the_item(string fields, string field, string cause)
    {
        var player = $$"""{"code": "b", {{fields}}{{(field == "name" ? "" : """, "name": "n" """)}}}""";

        Refuses(await Api.Post("/api/players", player), field, cause);
        Refuses(await Api.Post("/api/players/batch", $$"""[{"code": "a", "name": "n"}, {{player}}]"""), $"[1].{field}", cause);
    }

    [Theory, InlineData("1.005"), InlineData("\"1.005\""), InlineData("1005e-3"), InlineData("1.000000000000000000000000000000001")]
    public async Task A_third_decimal_in_a_price_is_never_rounded_away(string price) =>
        Refuses(await Api.Post("/api/menu-items", $$"""{"name": "n", "calories": 1, "price": {{price}}}"""), "price", "decimals");

    [Theory]
    [InlineData("latin1", "application/json", "[1].name", "not utf-8 (0xE9)")]
    [InlineData("utf-8", "application/json; charset=us-ascii", "[1].name", "reads as UTF-8")]
    [InlineData("utf-8", "application/json; charset=windows-1252", "[1].name", "reads as UTF-8")]
    [InlineData("utf-8", "application/json; charset=utf-16", "body", "not utf-16")]
    [InlineData("utf-16", "application/json; charset=utf-8", "body", "not utf-8")]
    public async Task Bytes_that_are_not_the_stated_encoding_are_refused(string encoding, string contentType, string field, string cause)
    {
        var bytes = Encoding.GetEncoding(encoding).GetBytes("""[{"code":"a","name":"n"},{"code":"b","name":"Café"}]""");

        Refuses(await Api.Post("/api/players/batch", Bodies.Of(bytes, contentType)), field, cause);
    }

    [Theory]
    [InlineData("shift_jis", "Café")]
    [InlineData("shift_jis", "大谷")]
    [InlineData("shift_jis", "O’Neil")]
    [InlineData("gbk", "José")]
    [InlineData("gbk", "北京烤鸭")]
    [InlineData("gbk", "Пётр")]
    [InlineData("gbk", "Сава")]
    [InlineData("gb18030", "🙂")]
    [InlineData("euc-kr", "Peña")]
    [InlineData("euc-kr", "류현진")]
    [InlineData("big5", "Müller")]
    [InlineData("big5", "中文")]
    public async Task Utf_8_under_a_double_byte_label_is_refused(string charset, string name)
    {
        var bytes = Encoding.UTF8.GetBytes($$"""[{"code":"a","name":"n"},{"code":"b","name":"{{name}}"}]""");

        Refuses(await Api.Post("/api/players/batch", Bodies.Of(bytes, $"application/json; charset={charset}")), "[1].name", "reads as UTF-8");
    }

    [Fact]
    public async Task A_syntax_error_is_not_blamed_on_bad_bytes_that_come_later() =>
        Refuses(await Api.Post("/api/players/batch", Bodies.Of(Encoding.Latin1.GetBytes("""[{"code":"a" "name":"n"},{"code":"b","name":"Café"}]"""))), "[0]", "not valid JSON");

    [Theory, InlineData("/api/players"), InlineData("/api/cache/invalidate")]
    public async Task A_compressed_body_gets_415_that_names_the_header(string path)
    {
        var body = Bodies.Of([0x1F, 0x8B, 0x08, 0x00]);
        body.Headers.ContentEncoding.Add("gzip");

        var reply = await Api.Post(path, body);

        reply.IsProblem(415);
        Assert.StartsWith("Content-Encoding is 'gzip'", (string)reply["detail"]);
    }

    [Theory]
    [InlineData("menu-items", """{"name": "n", "calories": 1, "price": "1.500"}""", "price")]
    [InlineData("menu-items/bulk-price", """{"percent": "1.000"}""", "percent")]
    public async Task A_quoted_number_whose_point_may_mark_thousands_is_refused(string path, string body, string field) =>
        Refuses(await Api.Post($"/api/{path}", body), field, "ambiguous");

    [Fact]
    public async Task A_code_repeated_in_a_batch_names_the_earlier_item()
    {
        var reply = await Api.Post("/api/players/batch", """[{"code":"a","name":"n"},{"code":"b","name":"n"},{"code":"B","name":"n"}]""");

        reply.IsProblem(409, "[2].code");
        Assert.Contains("repeats [1].code", (string)reply["detail"]);
    }

    [Theory]
    [InlineData("""{"maxEntries": 5, "MaxEntries": 6}""", "maxEntries", "more than once")]
    [InlineData("""{"maxEntries": 1e10}""", "maxEntries", "out of range")]
    [InlineData("""{"timeToLive": "30"}""", "timeToLive", "00:30:00")]
    [InlineData("""{"timeToLive": "24:00:00"}""", "timeToLive", "for a day")]
    [InlineData("""{"eviction": "lru, lfu"}""", "eviction", "one of lru")]
    [InlineData("""{"template": "a\u0000"}""", "template", "NUL")]
    public async Task The_caches_routes_refuse_alike(string body, string field, string cause) =>
        Refuses(await Api.AsAdmin(HttpMethod.Patch, "/api/cache/regions/Player", body), field, cause);

    private static void Refuses(Reply reply, string field, string cause)
    {
        reply.IsProblem(400, field);
        Assert.Contains(cause, (string)reply["detail"]);
    }
}
