using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Bullpen.Tests.Hosting;

/// <summary>Each mistake is one line of the log, and a right set-up none.</summary>
public sealed class SetupMistakeTests : IDisposable
{
    private readonly TestDatabase _database = new(Provider.Sqlite);
    private readonly LogSpy _log = new();

    [Theory]
    [InlineData("scoped")]
    [InlineData("pool")]
    [InlineData("factory")]
    [InlineData("pooled factory")]
    public async Task A_right_set_up_logs_nothing_and_an_unmarked_model_is_named(string registration)
    {
        IServiceCollection Register<T>(IServiceCollection services)
            where T : DbContext => registration switch
            {
                "scoped" => services.AddDbContext<T>(Cached),
                "pool" => services.AddDbContextPool<T>(Cached),
                "factory" => services.AddDbContextFactory<T>(Cached),
                _ => services.AddPooledDbContextFactory<T>(Cached),
            };

        Assert.Empty(await StartAsync(services => Register<Bank>(services.AddBullpen())));
        Assert.Empty(await StartAsync(services => Register<Staff>(services.AddBullpen(cache => cache.CacheAllEntities = true))));
        Assert.Empty(await StartAsync(services => Register<Staff>(services.AddBullpen(cache => cache.CacheAllQueries = true))));
        var log = await StartAsync(services => Register<Staff>(services.AddBullpen()));
        Assert.Contains("Nothing in the models is marked", Assert.Single(log));
    }

    [Fact]
    public async Task A_cache_that_no_context_uses_is_named()
    {
        var log = await StartAsync(services => services.AddBullpen().AddDbContext<Bank>(options => _database.Use(options)));

        Assert.StartsWith("Warning: No registered context", Assert.Single(log));
    }

    [Fact]
    public async Task UseBullpen_in_OnConfiguring_counts() =>
        Assert.Empty(await StartAsync(services => services.AddBullpen().AddDbContext<SelfConfigured>(options => _database.Use(options))));

    [Fact]
    public async Task Nothing_is_claimed_of_a_context_that_needs_a_request() => Assert.Empty(
        await StartAsync(services => services.AddBullpen().AddDbContext<Bank>(_ => throw new InvalidOperationException("No tenant."))));

    [SkippableTheory]
    [InlineData(Provider.Sqlite)]
    [InlineData(Provider.PostgreSql)]
    public async Task A_context_without_the_cache_is_named_only_on_the_same_database(Provider provider)
    {
        using var same = new TestDatabase(provider);
        using var other = new TestDatabase(provider);
        Task<List<string>> StartWithPlainContextOn(TestDatabase database) => StartAsync(services => services.AddBullpen()
            .AddDbContext<Bank>((sp, options) => same.Use(options).UseBullpen(sp))
            .AddDbContext<League>(options => TestDatabase.Use(options, provider, $"{database.ConnectionString};Pooling=false")));

        var log = await StartWithPlainContextOn(same);

        Assert.Matches("^Warning: League uses the database .* without UseBullpen, so Bank ", Assert.Single(log));
        Assert.Empty(await StartWithPlainContextOn(other));
    }

    [Fact]
    public async Task A_second_cache_on_the_database_is_named_once_in_the_hosts_log_even_if_it_has_none()
    {
        await using var host = Build(services => services.AddBullpen().AddDbContext<Bank>(Cached));
        await StartAsync(host);

        for (var stray = 0; stray < 2; stray++)
        {
            using var second = new CacheHost<Bank>(_database);
            second.Run(db => db.Database.EnsureCreated());
            second.Run(Bank.First);
        }

        Assert.StartsWith("Warning: Two caches in this process", Assert.Single(_log.Take()));
    }

    [Fact]
    public async Task A_cache_on_another_database_or_a_disposed_one_is_no_second()
    {
        using var elsewhere = Bank.Host(Provider.Sqlite);

        Assert.Empty(await StartAsync(services => services.AddBullpen().AddDbContext<Bank>(Cached)));
        Assert.Empty(await StartAsync(services => services.AddBullpen().AddDbContext<Bank>(Cached)));
    }

    public void Dispose()
    {
        _log.Dispose();
        _database.Dispose();
    }

    private static Task StartAsync(ServiceProvider services) =>
        services.GetServices<IHostedService>().OfType<IHostedLifecycleService>().Single().StartedAsync(default);

    private void Cached(IServiceProvider services, DbContextOptionsBuilder options) => _database.Use(options).UseBullpen(services);

    private ServiceProvider Build(Func<IServiceCollection, IServiceCollection> register) =>
        register(new ServiceCollection().AddLogging(logging => logging.AddProvider(_log))).BuildServiceProvider(validateScopes: true);

    private async Task<List<string>> StartAsync(Func<IServiceCollection, IServiceCollection> register)
    {
        await using var services = Build(register);
        await StartAsync(services);
        return _log.Take();
    }

    private sealed class SelfConfigured(DbContextOptions<SelfConfigured> options, IServiceProvider services) : DbContext(options)
    {
        protected override void OnConfiguring(DbContextOptionsBuilder optionsBuilder) => optionsBuilder.UseBullpen(services);

        protected override void OnModelCreating(ModelBuilder modelBuilder) => modelBuilder.Entity<Bank.Account>().IsCached();
    }
}
