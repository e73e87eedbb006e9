using Bullpen.Specification.Tests.Runner;
using Microsoft.EntityFrameworkCore.Metadata.Conventions.Infrastructure;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.Specification.Tests.Stores;

/// <summary>Gives every fixture a <see cref="CachedStore"/>, and EF's services with Bullpen's hooks.</summary>
internal sealed class CachedStores : RelationalTestStoreFactory
{
    public static CachedStores Factory { get; } = new();

    /// <summary>
    /// Ends the transaction that a suite wraps around a case. Inside it every read would bypass the cache;
    /// without it the case commits, and its later reads show whether the cache noticed.
    /// </summary>
    public static void CommitForReal(IDbContextTransaction wrapper) => wrapper.Dispose();

    public override TestStore Create(string storeName) => new CachedStore(storeName);

    public override TestStore GetOrCreate(string storeName) => Create(storeName);

    public override IServiceCollection AddProviderServices(IServiceCollection serviceCollection)
    {
        serviceCollection.AddEntityFrameworkSqlite().AddSingleton<IConventionSetPlugin, SqliteModelConvention>();
        return RunMode.IsBaseline
            ? serviceCollection
            : serviceCollection.AddScoped<IQueryContextFactory, FrontDoorCounter>().AddEntityFrameworkBullpen();
    }
}
