using Microsoft.Playwright;

namespace Bullpen.AspNetCore.Tests.Dashboard;

/// <summary>The installed Chromium, started on first use, with no way out of loopback.</summary>
public sealed class Chromium : IAsyncLifetime
{
    private IPlaywright _playwright;
    private IBrowser _browser;

    public async Task<IBrowserContext> NewContextAsync()
    {
        var program = ExternalProgram.Require("chromium");
        _playwright ??= await Playwright.CreateAsync();
        _browser ??= await _playwright.Chromium.LaunchAsync(new()
        {
            ExecutablePath = program,
            Args = ["--disable-background-networking", "--disable-gpu", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
        });
        return await _browser.NewContextAsync(new() { Locale = "en-US" });
    }

    public Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        await (_browser?.CloseAsync() ?? Task.CompletedTask);
        _playwright?.Dispose();
    }
}
