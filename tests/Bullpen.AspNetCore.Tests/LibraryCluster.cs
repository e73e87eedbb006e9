using Microsoft.AspNetCore.Builder;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.AspNetCore.Tests;

/// <summary>The library on PostgreSQL, for hosts that join each other through a real Redis.</summary>
internal sealed class LibraryCluster : IDisposable
{
    private readonly string _redis = RedisServer.Shared.ConnectionString;

    public LibraryCluster()
    {
        using var db = new LibraryDb(Database.Use(new()).Options);
        db.CreateAndFill();
        db.Database.ExecuteSqlRaw(db.Database.GenerateMembershipScript());
    }

    public TestDatabase Database { get; } = new(Provider.PostgreSql);

    public Task<LibraryHost> StartNodeAsync(Action<WebApplication> map, Action<IServiceCollection> addServices = null, bool onLoopback = false) => LibraryHost.StartAsync(
        map,
        services =>
        {
            services.Configure<BullpenOptions>(options => options.Redis.ConnectionString = _redis);
            addServices?.Invoke(services);
        },
        onLoopback,
        Database);

    public void Dispose() => Database.Dispose();
}
