using System.Collections.Concurrent;
using System.Net.Http.Json;
using System.Text;
using Api.Hosting;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Serilog.Core;
using Serilog.Events;

namespace Api.Tests.Support;

/// <summary>The real service on a free loopback port, and a client for it.</summary>
public sealed class Service : IAsyncDisposable, ILogEventSink
{
    public const string AdminKey = "the-tests-admin-key";

    private readonly BlockingCollection<LogEvent> _log = [];
    private readonly HttpClient _client = new(new SocketsHttpHandler { AllowAutoRedirect = false, UseProxy = false });
    private WebApplication _app;

    // Thousands of request lines would bury the test runner's output.
    static Service() => Console.SetOut(TextWriter.Null);

    public string DataDirectory { get; } = Directory.CreateTempSubdirectory("bullpen-api-").FullName;

    public IServiceProvider Services => _app.Services;

    /// <summary>Starts the service, empty and on SQLite unless the settings (<c>Key=value</c>) say otherwise.</summary>
    public static async Task<Service> StartAsync(params string[] settings)
    {
        var service = new Service();
        try
        {
            await service.RestartAsync(settings);
            return service;
        }
        catch
        {
            await service.DisposeAsync();
            throw;
        }
    }

    public static string NewCode() => $"c{Guid.NewGuid():N}";

    public async Task RestartAsync(params string[] settings)
    {
        await StopAsync();
        _app = await ServiceHost.StartAsync(
            ["Urls=http://127.0.0.1:0", $"DataDirectory={DataDirectory}", "Database:SampleData=false", $"Auth:AdminKey={AdminKey}", .. settings],
            services => services.AddSingleton<ILogEventSink>(this));
    }

    public Task<Reply> Get(string path, params (string Name, string Value)[] headers) => Send(HttpMethod.Get, path, null, headers);

    public Task<Reply> Post(string path, object body = null) => AsAdmin(HttpMethod.Post, path, body);

    public Task<Reply> Put(string path, object body = null, params (string Name, string Value)[] headers) => AsAdmin(HttpMethod.Put, path, body, headers);

    public Task<Reply> Delete(string path, params (string Name, string Value)[] headers) => AsAdmin(HttpMethod.Delete, path, null, headers);

    public Task<Reply> AsAdmin(HttpMethod method, string path, object body = null, params (string Name, string Value)[] headers) =>
        Send(method, path, body, [("X-Api-Key", AdminKey), .. headers]);

    /// <summary>Sends a body that is content as it is, a string as JSON text, and anything else serialized.</summary>
    public async Task<Reply> Send(HttpMethod method, string path, object body = null, params (string Name, string Value)[] headers)
    {
        var request = new HttpRequestMessage(method, _app.Urls.Single() + path)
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

        var response = await _client.SendAsync(request);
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

    /// <summary>Waits for the next request's line, which is written after its response has gone out.</summary>
    public LogEvent NextRequestLine()
    {
        using var giveUp = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        return _log.GetConsumingEnumerable(giveUp.Token).First(line => line.Properties.ContainsKey("StatusCode"));
    }

    void ILogEventSink.Emit(LogEvent logEvent) => _log.Add(logEvent);

    public async ValueTask DisposeAsync()
    {
        _client.Dispose();
        await StopAsync();

        // A pooled connection keeps its file open, which on Windows forbids deleting it.
        using var pooled = new Microsoft.Data.Sqlite.SqliteConnection($"Data Source={Path.Combine(DataDirectory, "bullpen.db")}");
        Microsoft.Data.Sqlite.SqliteConnection.ClearPool(pooled);
        Directory.Delete(DataDirectory, recursive: true);
    }

    private async Task StopAsync()
    {
        if (_app is not null)
        {
            await _app.StopAsync();
            await _app.DisposeAsync();
            _app = null;
        }
    }
}
