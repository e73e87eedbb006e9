using System.IO.Compression;
using Api.Hosting;

namespace Api.Tests.Hosting;

/// <summary>HEAD, compression and CORS.</summary>
public sealed class HttpTests(SqliteFixture fixture) : IClassFixture<SqliteFixture>
{
    private const string App = "https://app.example.com";

    private Service Api => fixture.Service;

    [Fact]
    public async Task Head_answers_as_get_does_without_the_body()
    {
        var player = await Api.AddPlayer();
        string[] paths =
        [
            player.Location, "/api/players", "/api/players/99999", "/api/players?limit=1", "/api/cache/regions", "/health/ready",
            "/metrics", "/", "/swagger/v1/swagger.json",
        ];

        foreach (var path in paths)
        {
            var get = (await Api.Get(path, ("X-Api-Key", Service.MonitorKey))).Message;
            var head = await Api.Send(HttpMethod.Head, path, null, ("X-Api-Key", Service.MonitorKey));

            Assert.Equal(
                (path, get.StatusCode, get.Headers.ETag, get.Content.Headers.ContentType, ""),
                (path, head.Message.StatusCode, head.Message.Headers.ETag, head.Message.Content.Headers.ContentType, head.Text));
        }
    }

    [Theory, InlineData("gzip"), InlineData("br")]
    public async Task An_answer_is_compressed_on_request_and_its_etag_still_works(string coding)
    {
        var player = await Api.AddPlayer();
        var accept = ("Accept-Encoding", coding);

        var packed = (await Api.Get(player.Location, accept)).Message;

        var bytes = new MemoryStream(await packed.Content.ReadAsByteArrayAsync());
        using var text = new StreamReader(
            coding == "br" ? new BrotliStream(bytes, CompressionMode.Decompress) : new GZipStream(bytes, CompressionMode.Decompress));
        Assert.Equal(player.Text, await text.ReadToEndAsync());
        Assert.Equal([coding], packed.Content.Headers.ContentEncoding);
        Assert.Contains("Accept-Encoding", packed.Headers.Vary);
        var tag = packed.Headers.ETag.ToString();
        (await Api.Get(player.Location, accept, ("If-None-Match", tag))).Is(304);
        (await Api.Put(player.Location, player.Text, accept, ("If-Match", tag))).Is(200);
        (await Api.Put(player.Location, player.Text, accept, ("If-Match", tag))).IsProblem(412);
    }

    [Fact]
    public async Task No_origin_is_allowed_by_default() => Assert.Null(AllowedOrigin(await Api.Get("/api/teams", ("Origin", App))));

    [Theory]
    [InlineData("Cors:AllowedOrigins=http://localhost:3000, HTTPS://App.example.com:443/")]
    [InlineData($"Cors:AllowedOrigins:0={App}")]
    public async Task A_listed_origin_may_read_and_write_and_no_other(string setting)
    {
        await using var api = await Service.StartAsync(setting);
        (string, string)[] asking =
            [("Origin", App), ("Access-Control-Request-Method", "PUT"), ("Access-Control-Request-Headers", "x-api-key")];

        var preflight = (await api.Send(HttpMethod.Options, "/api/teams/1", null, asking)).Is(204);
        var missing = (await api.Get("/api/teams/1", ("Origin", App))).Is(404);

        Assert.Equal((App, App), (AllowedOrigin(preflight), AllowedOrigin(missing)));
        Assert.Equal(["x-api-key"], preflight.Message.Headers.GetValues("Access-Control-Allow-Headers"));
        Assert.Contains("ETag", missing.Message.Headers.GetValues("Access-Control-Expose-Headers").Single());
        Assert.Null(AllowedOrigin(await api.Get("/api/teams", ("Origin", "https://other.example.com"))));
    }

    [Theory]
    [InlineData("Cors:AllowedOrigins=app.example.com")]
    [InlineData($"Cors:AllowedOrigins={App}/shop")]
    [InlineData($"Cors:Origins={App}")]
    public async Task A_wrong_origin_or_key_stops_start_up(string setting) =>
        Assert.Contains("Cors:AllowedOrigins", (await Assert.ThrowsAsync<StartupException>(() => Service.StartAsync(setting))).Message);

    private static string AllowedOrigin(Reply reply) =>
        reply.Message.Headers.TryGetValues("Access-Control-Allow-Origin", out var origins) ? origins.Single() : null;
}
