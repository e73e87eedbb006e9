using System.Text;
using Api.Input;

namespace Api.Tests.Input;

public sealed class LimitTests
{
    private const long HeapLimit = 128 * 1024 * 1024;

    [Fact]
    public async Task Under_a_capped_heap_input_past_a_limit_is_refused_before_any_sql_and_input_at_it_is_taken()
    {
        await using var api = new ServiceProcess { HeapLimit = HeapLimit };
        await api.StartAsync();

        // A client that waits to be asked never has to send its gigabyte.
        var announced = Bodies.Of([]);
        announced.Headers.ContentLength = 1 << 30;
        (await api.AsAdmin(HttpMethod.Post, "/api/players/batch", announced, ("Expect", "100-continue"))).IsProblem(413);
        (await api.Post("/api/players", new { name = new string(' ', JsonBody.MaxBytes) })).IsProblem(413);
        (await api.Post("/api/cache/invalidate", new { tables = new string(' ', 64 * 1024) })).IsProblem(413);

        // Each fills the largest body with what would cost most to parse.
        (string Path, string Body, string Field)[] floods =
        [
            ("players/batch", Flood("", "["), "[0]"),
            ("players", Flood("""{"name":""", """{"a":"""), "name"),
            ("players/batch", Flood("[", "0,"), "[0]"),
            ("players/batch", Flood("[", "{},"), "body"),
            ("players", Flood("""{"name":" """, "n") + "\"}", "name"),
            ("players", Flood("""{"salary":""", "9") + "}", "salary"),
            ("players", Flood("{\"", "k") + "\":1}", "body"),
        ];
        foreach (var (path, body, field) in floods)
        {
            var reply = await api.Post($"/api/{path}", body);
            reply.IsProblem(400, field);
            Assert.Equal((0, true), (reply.Statements, reply.Text.Length < 1000));
        }

        (await api.Post("/api/players", Bodies.Of(Encoding.Latin1.GetBytes(Flood("""{"name":" """, "é"))))).IsProblem(400, "name");
        (await api.Post("/api/players", new { code = new string('a', 65), name = "n" })).IsProblem(400, "code");
        (await api.Post("/api/players", new { code = "a", name = new string('n', 201) })).IsProblem(400, "name");
        (await api.Get("/api/players?pageSize=501")).IsProblem(400, "pageSize");
        (await api.AsAdmin(HttpMethod.Get, $"/api/cache/entities/Country/{new string('k', 1025)}")).IsProblem(400, "key");
        (await api.Get($"/api/players/by-code/{new string('k', 8192)}")).Is(414);
        (await api.Get("/api/players", ("X-Api-Key", new string('k', 32 * 1024)))).Is(431);
        (await api.Post("/api/players/batch", LongestPlayers(10_001))).IsProblem(400, "body");

        Assert.Equal(10_000, (int)(await api.Post("/api/players/batch", LongestPlayers(10_000))).Is(201)["created"]);
        Assert.Equal(500, (await api.Get("/api/players?page=20&pageSize=500")).Items<int>("id").Count);
    }

    private static string Flood(string start, string filler) => new StringBuilder().Insert(0, filler, (JsonBody.MaxBytes - 32) / filler.Length).Insert(0, start).ToString();

    private static IEnumerable<object> LongestPlayers(int count) =>
        Enumerable.Range(0, count).Select(i => new { code = $"{i}".PadRight(64, 'c'), name = new string('n', 200), dateOfBirth = "1990-04-03", salary = i });
}
