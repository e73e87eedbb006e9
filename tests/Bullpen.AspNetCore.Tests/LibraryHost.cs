using System.Net;
using System.Security.Claims;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.TestHost;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Bullpen.AspNetCore.Tests;

/// <summary>A host with a model, a sign-in and JSON settings of its own: a shelf with two books.</summary>
internal sealed class LibraryHost : IAsyncDisposable
{
    private const string RoleHeader = "X-Api-Key";

    private readonly TestDatabase _database;
    private readonly bool _ownsDatabase;
    private readonly LogSpy _log = new();
    private readonly WebApplication _app;
    private int _commands;

    private LibraryHost(Action<IServiceCollection> addServices, bool onLoopback, TestDatabase database)
    {
        (_database, _ownsDatabase) = (database ?? new TestDatabase(Provider.Sqlite), database is null);
        var builder = WebApplication.CreateSlimBuilder();
        builder.Logging.ClearProviders().AddProvider(_log);
        _ = onLoopback ? builder.WebHost.ConfigureKestrel(server => server.Listen(IPAddress.Loopback, 0)) : builder.WebHost.UseTestServer();
        builder.Services.ConfigureHttpJsonOptions(json => json.SerializerOptions.PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower);
        builder.Services.AddAuthorization().AddAuthenticationCore(options => options.AddScheme<RoleFromHeader>(options.DefaultScheme = RoleHeader, null));
        builder.Services.AddBullpen();
        builder.Services.AddDbContext<LibraryDb>((provider, options) => _database.Use(options)
            .LogTo((id, _) => id == RelationalEventId.CommandExecuting, _ => _commands++)
            .UseBullpen(provider, cache => cache.Tenant = context => ((LibraryDb)context).Tenant));
        addServices?.Invoke(builder.Services);
        _app = builder.Build();
    }

    public IEnumerable<string> Log => _log.Messages;

    public IEnumerable<string> LoggedChanges => Log.Where(line => line.StartsWith("Cache administration", StringComparison.Ordinal));

    public ISecondLevelCache Cache => _app.Services.GetRequiredService<ISecondLevelCache>();

    public string Address => _app.Urls.Single();

    public string NodeName => Cache.GetNodes()[0].Name;

    /// <summary>Unless it is given a database that is filled already, it makes one of its own.</summary>
    public static async Task<LibraryHost> StartAsync(
        Action<WebApplication> map, Action<IServiceCollection> addServices = null, bool onLoopback = false, TestDatabase database = null)
    {
        var host = new LibraryHost(addServices, onLoopback, database);
        map(host._app);
        if (host._ownsDatabase)
        {
            host.Use(db => db.CreateAndFill());
        }

        await host._app.StartAsync();
        return host;
    }

    /// <summary>Runs on a new context, and says whether the database was reached.</summary>
    public (T Value, bool ReachedDatabase) Use<T>(Func<LibraryDb, T> use)
    {
        using var scope = _app.Services.CreateScope();
        var before = _commands;
        return (use(scope.ServiceProvider.GetRequiredService<LibraryDb>()), _commands > before);
    }

    public async Task UseAsync(Func<LibraryDb, Task> use)
    {
        await using var scope = _app.Services.CreateAsyncScope();
        await use(scope.ServiceProvider.GetRequiredService<LibraryDb>());
    }

    public (string Title, bool ReachedDatabase) ReadBook(int id, string tenant = null) => Use(db =>
    {
        db.Tenant = tenant;
        return db.Books.Find(id).Title;
    });

    public (int Books, bool ReachedDatabase) LoadShelf() => Use(db =>
    {
        var shelf = db.Shelves.Find(1);
        db.Entry(shelf).Collection(s => s.Books).Load();
        return shelf.Books.Count;
    });

    /// <summary>Writes as another program would, unseen by the cache.</summary>
    public void RetitleUnseen(int id, string title)
    {
        using var db = new LibraryDb(_database.Use(new()).Options);
        db.Books.Where(book => book.Id == id).ExecuteUpdate(set => set.SetProperty(book => book.Title, title));
    }

    public HttpClient CreateClient() => _app.GetTestClient();

    public async Task<JsonNode> Call(HttpStatusCode expected, string method, string path, string body = null, string role = null, string contentType = "application/json")
    {
        using var request = new HttpRequestMessage(HttpMethod.Parse(method), path) { Content = body is null ? null : new StringContent(body, Encoding.UTF8, contentType) };
        if (role is not null)
        {
            request.Headers.Add(RoleHeader, role);
        }

        using var client = CreateClient();
        using var response = await client.SendAsync(request);
        var text = await response.Content.ReadAsStringAsync();
        Assert.True(response.StatusCode == expected, $"{method} {path}: {response.StatusCode} {text}");
        return text == "" ? null : JsonNode.Parse(text);
    }

    public async ValueTask DisposeAsync()
    {
        await _app.DisposeAsync();
        if (_ownsDatabase)
        {
            _database.Dispose();
        }
    }

    /// <summary>Takes the role from a header, as the whole key, or as a token's last part.</summary>
    private sealed class RoleFromHeader : IAuthenticationHandler
    {
        private HttpContext _http;

        private string Role => _http.Request.Headers.Authorization is [var token] && token.StartsWith("Bearer ", StringComparison.Ordinal)
            ? token.Split('.')[^1]
            : _http.Request.Headers[RoleHeader];

        public Task InitializeAsync(AuthenticationScheme scheme, HttpContext context) => Task.FromResult(_http = context);

        public Task<AuthenticateResult> AuthenticateAsync() => Task.FromResult(Role is ("operator" or "reader") and var role
            ? AuthenticateResult.Success(new(new ClaimsPrincipal(new ClaimsIdentity([new(ClaimTypes.Role, role), new(ClaimTypes.Name, $"the {role}")], RoleHeader)), RoleHeader))
            : AuthenticateResult.NoResult());

        public Task ChallengeAsync(AuthenticationProperties properties) => TypedResults.Unauthorized().ExecuteAsync(_http);

        public Task ForbidAsync(AuthenticationProperties properties) => TypedResults.StatusCode(StatusCodes.Status403Forbidden).ExecuteAsync(_http);
    }
}
