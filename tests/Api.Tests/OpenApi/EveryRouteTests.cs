using System.Globalization;
using System.Text.Json.Nodes;
using CsCheck;
using Xunit.Abstractions;

namespace Api.Tests.OpenApi;

/// <summary>Drives every operation in the OpenAPI document with generated requests, against a database that they keep changing.</summary>
public sealed class EveryRouteTests(ITestOutputHelper output)
{
    private static readonly int Seed = Setting("BULLPEN_ROUTE_SEED", 1);
    private static readonly int Rounds = Setting("BULLPEN_ROUTE_ROUNDS", 15);

    [SkippableTheory, InlineData(Provider.Sqlite), InlineData(Provider.PostgreSql)]
    public async Task No_request_gets_500_and_every_answer_matches_its_schema(Provider provider)
    {
        await using var api = await Service.StartAsync(["Database:SampleData=true", .. ServiceFixture.SettingsFor(provider)]);
        var contract = new Contract((await api.Get("/swagger/v1/swagger.json")).Json);
        var random = new PCG(1, (ulong)Seed);
        var (succeeded, breaches, sent) = (new HashSet<Operation>(), new List<string>(), 0);

        // An operation that never succeeded has had only its errors checked, so it gets more rounds.
        for (var round = 0; round < Rounds * 20; round++)
        {
            foreach (var operation in contract.Operations.Where(operation => round < Rounds || !succeeded.Contains(operation)))
            {
                var request = new RequestGenerator(contract, await ExistingAsync(api, operation)).For(operation).Generate(random, null, out _);
                var reply = await api.Send(HttpMethod.Parse(operation.Method), request.Target, request.Body is null ? null : Bodies.Of(request.Body), request.Headers);
                var faults = reply.Status >= 500 ? ["the service failed"] : contract.Breaches(operation, reply);
                breaches.AddRange(faults.Take(3).Select(fault => $"{operation.Method} {request} got {reply.Status}: {fault}"));
                if (reply.Message.Headers.Location is not null && (await api.Get(reply.Location)).Status != 200)
                {
                    breaches.Add($"{operation.Method} {request}: nothing is at {reply.Location}");
                }

                sent++;
                if (reply.Message.IsSuccessStatusCode)
                {
                    succeeded.Add(operation);
                }
            }
        }

        output.WriteLine($"{sent} requests to {contract.Operations.Count} operations");
        Assert.True(breaches.Count == 0, $"With seed {Seed}, {breaches.Count} breaches:\n{string.Join('\n', breaches.Take(20))}");
        Assert.Empty(contract.Operations.Except(succeeded));
    }

    [Theory]
    [InlineData("""{"code":"US"}""", "name")]
    [InlineData("""{"code":"US","name":null}""", "/name")]
    [InlineData("""{"code":"US","name":"n","flag":1}""", "/flag")]
    public async Task The_judge_notices_a_missing_null_or_extra_field(string body, string named)
    {
        var contract = new Contract(JsonNode.Parse(await File.ReadAllTextAsync(Repository.PathOf("docs/openapi.json"))));
        using var answer = new HttpResponseMessage { Content = Bodies.Of([]), Headers = { { "X-Db-Statements", "0" } } };

        var breaches = contract.Breaches(contract.Operations.Single(operation => $"{operation}" == "GET /api/countries/{code}"), new Reply(answer, body));

        Assert.Contains(breaches, breach => breach.Contains(named, StringComparison.Ordinal));
    }

    private static int Setting(string variable, int usual) => Environment.GetEnvironmentVariable(variable) is { } text ? int.Parse(text, CultureInfo.InvariantCulture) : usual;

    // A leading dot marks a field of the body.
    private static async Task<Dictionary<string, List<JsonNode>>> ExistingAsync(Service api, Operation operation)
    {
        var existing = new Dictionary<string, List<JsonNode>>
        {
            ["region"] = ["Player", "team.players", "queries"],
            ["entity"] = ["Player", "country", "MenuItem"],
            ["role"] = ["Team.Players", "restaurant.menu"],
            ["sort"] = ["name", "-id", "-salary,code", "countryCode,-version", "-price", "dateOfBirth"],
            ["key"] = [1, 2, 99],
            ["ownerKey"] = [1, 2, 99],
            [".tables"] = ["players", "TEAMS", "menu_links"],
        };
        if (operation.Path.Split('/') is not ["", "api", not "cache" and var resource, ..])
        {
            return existing;
        }

        if (operation.Path.Contains('{', StringComparison.Ordinal))
        {
            var rows = await RowsAsync(api, resource);
            existing["id"] = Column(rows, "id");
            existing["code"] = Column(rows, "code");
            existing[".code"] = operation.Method == "PUT" ? existing["code"] : [];
        }

        (string Name, string Resource, string Key)[] references =
            [("itemId", "menu-items", "id"), (".teamId", "teams", "id"), (".restaurantId", "restaurants", "id"), (".countryCode", "countries", "code")];
        foreach (var (name, owner, key) in operation.Method == "GET" ? [] : references)
        {
            existing[name] = Column(await RowsAsync(api, owner), key);
        }

        return existing;
    }

    private static async Task<JsonArray> RowsAsync(Service api, string resource) => (await api.Get($"/api/{resource}?pageSize=5")).Is(200)["items"].AsArray();

    private static List<JsonNode> Column(JsonArray rows, string field) => [.. rows.Select(row => row[field]).OfType<JsonNode>()];
}
