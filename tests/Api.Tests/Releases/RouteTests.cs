namespace Api.Tests.Releases;

public sealed class RouteTests : IAsyncLifetime
{
    private const string Promises = "routes.txt";
    private const string Demands = "demands.txt";

    private Service _api;

    public async Task InitializeAsync() => _api = await Service.StartAsync();

    public Task DisposeAsync() => _api.DisposeAsync().AsTask();

    [Theory, MemberData(nameof(Release.Versions), MemberType = typeof(Release))]
    public async Task No_documented_route_parameter_or_field_is_gone(string version)
    {
        var present = await ServedFeaturesAsync();

        new Release(version).AssertKept(Promises, present.Promises);
    }

    [Theory, MemberData(nameof(Release.Versions), MemberType = typeof(Release))]
    public async Task No_released_route_demands_more_of_a_request(string version)
    {
        var release = new Release(version);
        var present = await ServedFeaturesAsync();
        release.RecordIfAsked(Promises, present.Promises);
        release.RecordIfAsked(Demands, present.Demands);
        var routes = release.Features(Promises).Select(feature => feature.Subject).ToHashSet();

        var added = present.Demands.Where(demand => routes.Contains(demand.Subject)).Except(release.Features(Demands));

        release.AssertNone("These have become required", added);
    }

    [Theory]
    [InlineData("GET", "/", 302, null)]
    [InlineData("GET", "/swagger", 301, null)]
    [InlineData("GET", "/swagger/index.html", 200, "text/html")]
    [InlineData("GET", "/swagger/v1/swagger.json", 200, "application/json")]
    [InlineData("GET", "/cache", 200, "text/html")]
    [InlineData("HEAD", "/cache", 200, "text/html")]
    [InlineData("GET", "/cache/assets/icon.svg", 200, "image/svg+xml")]
    [InlineData("HEAD", "/cache/assets/icon.svg", 200, "image/svg+xml")]
    [InlineData("GET", "/metrics", 200, "text/plain")]
    public async Task A_released_route_outside_the_document_still_answers(string method, string path, int status, string? mediaType)
    {
        var reply = await _api.Send(new HttpMethod(method), path, null, ("X-Api-Key", ServiceClient.MonitorKey));

        reply.Is(status);
        Assert.Equal(mediaType, reply.Message.Content.Headers.ContentType?.MediaType);
    }

    // The served document, since the committed one can be edited or be out of date.
    private async Task<RouteFeatures> ServedFeaturesAsync() => new((await _api.Get("/swagger/v1/swagger.json")).Is(200).Json);
}
