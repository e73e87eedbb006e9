using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Bullpen.Tests.Hosting;

public class StartupWarningTests
{
    [Theory]
    [InlineData("Cache:Redis:ConnectionString", "127.0.0.1:1", true)]
    [InlineData("Cache:WatchDatabase", "True", true)]
    [InlineData("Cache:WatchDatabase", "false", false)]
    public async Task A_setting_for_freshness_that_the_cache_was_not_given_is_named(string key, string value, bool warns)
    {
        IConfiguration configuration = new ConfigurationBuilder().AddInMemoryCollection([new(key, value)]).Build();

        var log = await StartAsync(services => services.AddSingleton(configuration).AddBullpen());

        Assert.Equal(warns, log.Exists(line => line.Contains($"{key} is in the configuration", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task A_forgotten_UseBullpen_is_named_at_start_up_and_by_the_installation()
    {
        using var database = new TestDatabase(Provider.Sqlite);
        await using var db = new Bank((DbContextOptions<Bank>)database.Use(new DbContextOptionsBuilder<Bank>()).Options);

        var log = await StartAsync(services => services.AddBullpen(cache => cache.WatchDatabase = true).AddDbContext<Bank>(options => database.Use(options)));
        var error = await Assert.ThrowsAsync<CacheSetupException>(() => db.Database.InstallBullpenAsync());

        Assert.Contains(log, line => line.Contains("UseBullpen", StringComparison.Ordinal));
        Assert.Contains("UseBullpen", error.Message, StringComparison.Ordinal);
    }

    private static async Task<List<string>> StartAsync(Func<IServiceCollection, IServiceCollection> register)
    {
        var log = new LogSpy();
        await using var services = register(new ServiceCollection().AddLogging(logging => logging.AddProvider(log))).BuildServiceProvider();
        await services.GetServices<IHostedService>().OfType<IHostedLifecycleService>().Single().StartedAsync(default);
        return log.Take();
    }
}
