using System.Net.Http.Headers;
using System.Text;
using Api.Input;

namespace Api.Tests.Input;

public sealed class BadInputTests(SqliteFixture fixture) : IClassFixture<SqliteFixture>
{
    private Service Api => fixture.Service;

    [Theory]
    [InlineData("players", "", "body")]
    [InlineData("players", """{"code":"a",""", "body")]
    [InlineData("players", "null", "body")]
    [InlineData("players", "[]", "body")]
    [InlineData("players", """{"code":[[[[[[[[[[]]]]]]]]]]}""", "body")]
    [InlineData("players", """{"\ud800":1}""", "body")]
    [InlineData("players", """{"code":"a"}""", "name")]
    [InlineData("players", """{"code":"a","name":" "}""", "name")]
    [InlineData("players", """{"code":"a","name":"a\u0000b"}""", "name")]
    [InlineData("players", """{"code":"a","name":"\ud800"}""", "name")]
    [InlineData("players", """{"code":"a","name":7}""", "name")]
    [InlineData("players", """{"code":"a","name":"n","Name":"m"}""", "name")]
    [InlineData("players", """{"code":"é","name":"n"}""", "code")]
    [InlineData("players", """{"code":"a/b","name":"n"}""", "code")]
    [InlineData("players", """{"code":"a","name":"n","salry":1}""", "salry")]
    [InlineData("players", """{"code":"a","name":"n","salary":1.5}""", "salary")]
    [InlineData("players", """{"code":"a","name":"n","salary":-1}""", "salary")]
    [InlineData("players", """{"code":"a","name":"n","salary":1e30}""", "salary")]
    [InlineData("players", """{"code":"a","name":"n","dateOfBirth":"03/04/1990"}""", "dateOfBirth")]
    [InlineData("players", """{"code":"a","name":"n","id":5}""", "id")]
    [InlineData("players/batch", """{"code":"a","name":"n"}""", "body")]
    [InlineData("players/batch", """[{"code":"a","name":"n"},null]""", "[1]")]
    [InlineData("players/batch", """[{"code":"a","name":"n"},{"code":"b"}]""", "[1].name")]
    [InlineData("teams", """{"code":"a","nickname":"n"}""", "founded")]
    [InlineData("teams/1/raise", """{"percent":-101}""", "percent")]
    [InlineData("menu-items", """{"name":"n","calories":1,"price":1.005}""", "price")]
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

    [Theory, InlineData("/api/players/abc"), InlineData("/api/players/99999999999"), InlineData("/api/umpires")]
    public async Task An_unknown_path_gets_problem_details(string path) => (await Api.Get(path)).IsProblem(404);

    [Fact]
    public async Task Input_past_a_limit_is_refused()
    {
        (await Api.Post("/api/players", new { code = new string('a', 65), name = "n" })).IsProblem(400, "code");
        (await Api.Post("/api/players", new { code = "a", name = new string('n', 201) })).IsProblem(400, "name");
        (await Api.Post("/api/players/batch", Enumerable.Range(0, 10_001).Select(i => new { code = $"p{i}", name = "n" }))).IsProblem(400, "body");

        // With its length stated, and then in chunks.
        var huge = new string(' ', BodyReader.MaxBytes + 1);
        (await Api.Post("/api/players", huge)).IsProblem(413);
        (await Api.Post("/api/players", new { name = huge })).IsProblem(413);
    }

    [Fact]
    public async Task The_id_in_a_body_must_match_the_path()
    {
        var (player, other) = (await Api.AddPlayer(), await Api.AddPlayer());
        (await Api.Put(player.Location, other.Json)).IsProblem(400, "id");
    }

    [Theory, InlineData(null), InlineData("text/plain"), InlineData("application/json; charset=klingon")]
    public async Task A_body_that_is_not_labelled_as_json_gets_415(string? contentType) =>
        (await Api.Post("/api/players", Content("{}"u8.ToArray(), contentType))).IsProblem(415);

    [Theory]
    [InlineData("utf-8", true, "application/json")]
    [InlineData("utf-16", true, "application/json")]
    [InlineData("utf-16BE", false, "application/json; charset=utf-16be")]
    [InlineData("latin1", false, "application/json; charset=\"windows-1252\"")]
    public async Task A_marked_or_labelled_encoding_is_read(string encodingName, bool marked, string contentType)
    {
        var encoding = Encoding.GetEncoding(encodingName);
        byte[] bytes = [.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes("""{"name":"Café"}""")];

        Assert.Equal("Café", (string)(await Api.Post("/api/restaurants", Content(bytes, contentType))).Is(201)["name"]);
    }

    [Fact]
    public async Task Harmless_looseness_is_accepted()
    {
        var item = await Api.Post("/api/menu-items", """{"NAME": "Soup", /* per bowl */ "calories": 120.0, "price": "4.5",}""");

        Assert.Equal(("Soup", 120, 4.5m), ((string)item.Is(201)["name"], (int)item["calories"], (decimal)item["price"]));
    }

    [Fact]
    public async Task Bytes_that_are_not_the_stated_encoding_are_refused() =>
        (await Api.Post("/api/restaurants", Content(Encoding.Latin1.GetBytes("""{"name":"Café"}"""), "application/json"))).IsProblem(400, "body");

    private static ByteArrayContent Content(byte[] bytes, string contentType) =>
        new(bytes) { Headers = { ContentType = contentType is null ? null : MediaTypeHeaderValue.Parse(contentType) } };
}
