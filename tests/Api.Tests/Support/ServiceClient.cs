using System.Net.Http.Json;
using System.Text;

namespace Api.Tests.Support;

/// <summary>A client for a service that a test has started.</summary>
public abstract class ServiceClient
{
    public const string AdminKey = "the-tests-admin-key";
    public const string MonitorKey = "the-tests-monitor-key";

    private static readonly HttpClient Client = new(new SocketsHttpHandler { AllowAutoRedirect = false, UseProxy = false, Expect100ContinueTimeout = TimeSpan.FromMinutes(1) });

    public string DataDirectory { get; } = Directory.CreateTempSubdirectory("bullpen-api-").FullName;

    protected abstract string Address { get; }

    /// <summary>Empty, on SQLite and on a free loopback port.</summary>
    protected string[] DefaultSettings =>
        ["Urls=http://127.0.0.1:0", $"DataDirectory={DataDirectory}", "Database:SampleData=false", $"Auth:AdminKey={AdminKey}", $"Auth:MonitorKey={MonitorKey}"];

    public static string NewCode() => $"c{Guid.NewGuid():N}";

    public Task<Reply> Get(string path, params (string Name, string Value)[] headers) => Send(HttpMethod.Get, path, null, headers);

    public Task<Reply> Post(string path, object body = null) => AsAdmin(HttpMethod.Post, path, body);

    public Task<Reply> Put(string path, object body = null, params (string Name, string Value)[] headers) => AsAdmin(HttpMethod.Put, path, body, headers);

    public Task<Reply> Delete(string path, params (string Name, string Value)[] headers) => AsAdmin(HttpMethod.Delete, path, null, headers);

    public Task<Reply> AsAdmin(HttpMethod method, string path, object body = null, params (string Name, string Value)[] headers) =>
        Send(method, path, body, [("X-Api-Key", AdminKey), .. headers]);

    /// <summary>Sends a body that is content as it is, a string as JSON text, and anything else serialized.</summary>
    public async Task<Reply> Send(HttpMethod method, string path, object body = null, params (string Name, string Value)[] headers)
    {
        var request = new HttpRequestMessage(method, Address + path)
        {
            Content = body switch
            {
                null => null,
                HttpContent content => content,
                string json => new StringContent(json, Encoding.UTF8, "application/json"),
                _ => JsonContent.Create(body),
            },
        };
        foreach (var (name, value) in headers)
        {
            request.Headers.TryAddWithoutValidation(name, value);
        }

        var response = await Client.SendAsync(request);
        return new Reply(response, await response.Content.ReadAsStringAsync());
    }

    public async Task<Reply> AddTeam() => (await Post("/api/teams", new { code = NewCode(), nickname = "Testers", founded = 1900 })).Is(201);

    public async Task<Reply> AddPlayer(int? teamId = null, long? salary = null, string name = "Test Player") =>
        (await Post("/api/players", new { code = NewCode(), name, teamId, salary })).Is(201);

    public async Task<Reply> AddCountry(string code = null) => (await Post("/api/countries", new { code = code ?? NewCode(), name = "Testland" })).Is(201);

    public async Task<Reply> AddRestaurant(string countryCode = null) => (await Post("/api/restaurants", new { name = "Test Kitchen", countryCode })).Is(201);

    public async Task<Reply> AddMenuItem(decimal price = 1, Reply restaurant = null)
    {
        var item = (await Post("/api/menu-items", new { name = "Test Dish", calories = 100, price })).Is(201);
        if (restaurant is not null)
        {
            (await Put($"{restaurant.Location}/menu/{item.Id}")).Is(204);
        }

        return item;
    }
}
