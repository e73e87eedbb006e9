using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.Extensions.DependencyInjection;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.Hosting;

public sealed class RegistrationTests : IDisposable
{
    private readonly TestDatabase _database = new(Provider.Sqlite);
    private readonly SqlSpy _sql = new();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Scoped_contexts_share_the_cache_pooled_or_not(bool pooled) => AssertCaches((services, options) => _database.Use(options).UseBullpen(services), pooled);

    [Fact]
    public void UseBullpen_may_come_before_the_provider_and_more_than_once() =>
        AssertCaches((services, options) => _database.Use(options.UseBullpen(services)).UseBullpen(services));

    [Fact]
    public void Replacing_a_service_that_the_cache_does_not_wrap_works() =>
        AssertCaches((services, options) => _database.Use(options).UseBullpen(services).ReplaceService<IModelCustomizer, ModelCustomizer>());

    [Fact]
    public void Replacing_a_service_that_the_cache_wraps_is_refused() => AssertRefused(
        "IRelationalTransactionFactory",
        (services, options) => _database.Use(options).UseBullpen(services).ReplaceService<IRelationalTransactionFactory, RelationalTransactionFactory>());

    [Fact]
    public void An_internal_service_provider_works_with_the_caches_services()
    {
        using var own = new ServiceCollection().AddEntityFrameworkSqlite().AddEntityFrameworkBullpen().BuildServiceProvider();

        AssertCaches((services, options) => _database.Use(options).UseInternalServiceProvider(own).UseBullpen(services));
    }

    [Fact]
    public void An_internal_service_provider_without_them_is_refused()
    {
        using var own = new ServiceCollection().AddEntityFrameworkSqlite().BuildServiceProvider();

        AssertRefused("AddEntityFrameworkBullpen", (services, options) => _database.Use(options).UseInternalServiceProvider(own).UseBullpen(services));
    }

    [Fact]
    public void A_service_registered_over_the_caches_is_refused()
    {
        using var own = new ServiceCollection().AddEntityFrameworkSqlite().AddEntityFrameworkBullpen()
            .AddSingleton<IRelationalTransactionFactory, RelationalTransactionFactory>().BuildServiceProvider();

        AssertRefused("IRelationalTransactionFactory", (services, options) => _database.Use(options).UseInternalServiceProvider(own).UseBullpen(services));
    }

    [Fact]
    public void UseBullpen_without_AddBullpen_names_the_missing_call()
    {
        using var empty = new ServiceCollection().BuildServiceProvider();

        AssertRefused("AddBullpen", (_, options) => _database.Use(options).UseBullpen(empty));
    }

    public void Dispose() => _database.Dispose();

    private void AssertRefused(string naming, Action<IServiceProvider, DbContextOptionsBuilder> configure) =>
        Assert.Contains(naming, Assert.ThrowsAny<InvalidOperationException>(() => AssertCaches(configure)).Message, StringComparison.Ordinal);

    private void AssertCaches(Action<IServiceProvider, DbContextOptionsBuilder> configure, bool pooled = false)
    {
        void Configure(IServiceProvider provider, DbContextOptionsBuilder options) =>
            configure(provider, options.AddInterceptors(_sql).AllowManyServiceProviders());
        var collection = new ServiceCollection().AddBullpen();
        using var services = (pooled ? collection.AddDbContextPool<Bank>(Configure) : collection.AddDbContext<Bank>(Configure)).BuildServiceProvider(validateScopes: true);
        (T Value, int Statements) InScope<T>(Func<Bank, T> work)
        {
            using var scope = services.CreateScope();
            _sql.Statements.Clear();
            return (work(scope.ServiceProvider.GetRequiredService<Bank>()), _sql.Statements.Count);
        }

        InScope(db => db.Database.EnsureCreated());
        Assert.Equal((null, 1), InScope(First));
        InScope(db => db.Add(new Account { Id = 1, Value = "new" }).Context.SaveChanges());
        Assert.Equal(("new", 1), InScope(First));
        Assert.Equal(("new", 0), InScope(First));
    }
}
