using Bullpen.Hosting;
using Bullpen.Watching;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.Disk.Tests;

public abstract class WatchedRestartTests(Provider provider) : IDisposable
{
    private readonly Site _site = new(provider);

    [SkippableFact]
    public async Task It_comes_back_warm_but_for_the_rows_written_while_it_was_down()
    {
        await RunOnceAsync();
        using (var meanwhile = _site.OpenPlain())
        {
            meanwhile.Database.ExecuteSqlRaw("""UPDATE "Account" SET "Value" = 'new' WHERE "Id" = 1; DELETE FROM "Account" WHERE "Id" = 10""");
        }

        // A run that meets no database passes the watcher's positions on.
        _site.Start(Watched).Dispose();
        using var host = await StartAsync();

        Assert.Equal(("new", null), (host.Miss(Bank.First), host.Miss(db => db.Find<Bank.Account>(10))));
        host.Hits(2, 9);
    }

    [SkippableFact]
    public async Task It_starts_empty_after_a_run_that_did_not_watch()
    {
        await RunOnceAsync();
        using (var unwatched = _site.Start(Site.OnlyWriter))
        {
            _site.AssertLogged("the last run was not declared the only writer");
            Site.Load(unwatched, 10);
        }

        using var host = await StartAsync();

        _site.AssertLogged("the last run did not watch the database");
        host.Misses(1);
    }

    [SkippableFact]
    public async Task A_write_heard_by_a_run_without_one_of_the_models_still_ends_that_models_entries()
    {
        static string Query(Bank db) => db.Set<Bank.Account>().Where(account => account.Id == 1).Select(account => account.Value).Cacheable("Account").Single();
        static void MeetNarrow(IServiceProvider services, TestDatabase database)
        {
            using var db = new Narrow((DbContextOptions<Narrow>)database.Use(new DbContextOptionsBuilder<Narrow>()).UseBullpen(services).Options);
            db.Find<Bank.Account>(2);
            services.GetRequiredService<CacheModules>().All.OfType<WatchModule>().Single().Poll();
        }

        using (var both = await StartAsync())
        {
            MeetNarrow(both.Services, _site.Database);
            both.MissThenHit("old", Query);
        }

        using (var meanwhile = _site.OpenPlain())
        {
            meanwhile.Database.ExecuteSqlRaw("""UPDATE "Account" SET "Value" = 'new' WHERE "Id" = 1""");
        }

        using (var narrowOnly = _site.Start(Watched))
        {
            MeetNarrow(narrowOnly.Services, _site.Database);
        }

        using var host = await StartAsync();

        Assert.NotEqual(0, host.Cache.GetRegion("Account").DiskEntries);
        Assert.Equal("new", host.Miss(Query));
    }

    public void Dispose()
    {
        _site.Dispose();
        GC.SuppressFinalize(this);
    }

    private static void Watched(BullpenOptions cache) => (cache.Disk.Restartable, cache.WatchDatabase) = (true, true);

    private async Task<CacheHost<Bank>> StartAsync()
    {
        var host = _site.Start(Watched);
        await using var db = host.Open();
        await db.Database.InstallBullpenAsync();
        return host;
    }

    private async Task RunOnceAsync()
    {
        using var host = await StartAsync();
        Site.Load(host, 10);
    }

    /// <summary>Maps the accounts without their value.</summary>
    public sealed class Narrow(DbContextOptions<Narrow> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder) => modelBuilder.Entity<Bank.Account>().IsCached().Ignore(account => account.Value);
    }

    public sealed class OnSqlite() : WatchedRestartTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : WatchedRestartTests(Provider.PostgreSql);
}
