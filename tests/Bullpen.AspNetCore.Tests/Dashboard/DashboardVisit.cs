using System.Collections.Concurrent;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Playwright;

namespace Bullpen.AspNetCore.Tests.Dashboard;

/// <summary>A browser tab on a host under a path base, where the key "operator" may write and "reader" may look.</summary>
internal sealed class DashboardVisit(LibraryHost host, IPage page) : IAsyncDisposable
{
    private const int PatienceMilliseconds = 60_000;

    private readonly ConcurrentQueue<string> _faults = new();

    public LibraryHost Host => host;

    public IPage Page => page;

    public static Task<DashboardVisit> PrepareAsync(Chromium chromium, bool isOpen = false, Action<IServiceCollection> addServices = null) =>
        PrepareAsync(chromium, () => LibraryHost.StartAsync(app => Map(app, isOpen), addServices, onLoopback: true));

    public static async Task<DashboardVisit> PrepareAsync(Chromium chromium, Func<Task<LibraryHost>> startHost)
    {
        var context = await chromium.NewContextAsync();
        context.SetDefaultTimeout(PatienceMilliseconds);
        Assertions.SetDefaultExpectTimeout(PatienceMilliseconds);
        var visit = new DashboardVisit(await startHost(), await context.NewPageAsync());
        visit.WatchForFaults();
        return visit;
    }

    public Task OpenAsync() => page.GotoAsync($"{host.Address}/shop/cache");

    public async Task EnterKeyAsync(string key)
    {
        await page.GetByLabel("Key or token").FillAsync(key);
        await Button("Open the dashboard").ClickAsync();
    }

    /// <summary>Spares the wait for the next poll, as coming back to the tab does.</summary>
    public Task PollNowAsync() => page.EvaluateAsync("document.dispatchEvent(new Event('visibilitychange'))");

    public ILocator Button(string name) => page.GetByRole(AriaRole.Button, new() { Name = name, Exact = true });

    public ILocatorAssertions Expect(string selector) => Assertions.Expect(page.Locator(selector));

    public async ValueTask DisposeAsync()
    {
        await page.Context.CloseAsync();
        await host.DisposeAsync();
        Assert.Empty(_faults);
    }

    public static void Map(WebApplication app, bool isOpen)
    {
        app.UsePathBase("/shop").UseRouting().UseAuthentication().UseAuthorization();
        app.MapBullpenDashboard();
        var routes = app.MapBullpen();
        _ = isOpen ? routes.AllowAnonymous() : routes.RequireAuthorization(policy => policy.RequireAssertion(
            check => check.User.IsInRole("operator") || (check.User.IsInRole("reader") && ((HttpContext)check.Resource).Request.Method == "GET")));
    }

    // Script errors, breaches of the security policy, and requests that leave the application. Refused calls are expected.
    private void WatchForFaults()
    {
        page.PageError += (_, error) => _faults.Enqueue(error);
        page.Console += (_, message) => Note(message.Text, message.Type == "error" && !message.Text.StartsWith("Failed to load resource", StringComparison.Ordinal));
        page.Request += (_, request) => Note(request.Url, !request.Url.StartsWith($"{host.Address}/shop/", StringComparison.Ordinal));

        void Note(string fault, bool isFault)
        {
            if (isFault)
            {
                _faults.Enqueue(fault);
            }
        }
    }
}
