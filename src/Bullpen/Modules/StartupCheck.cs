using Bullpen.EntityFramework;
using Microsoft.Extensions.Hosting;

namespace Bullpen.Modules;

/// <summary>Starts the modules with the host, and stops it if one lacks what it needs. It runs last, after any service that migrates.</summary>
internal sealed class StartupCheck(Catalog catalog) : IHostedLifecycleService
{
    public async Task StartedAsync(CancellationToken cancellationToken)
    {
        foreach (var module in catalog.Modules)
        {
            catalog.MeetApplicationContexts();
            await module.CheckAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    public Task StartingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppedAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
