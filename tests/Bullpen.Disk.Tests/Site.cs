using Bullpen.Runtime;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Time.Testing;

namespace Bullpen.Disk.Tests;

/// <summary>A database of accounts and a folder, which outlive the caches that run on them. Two accounts fit in memory.</summary>
internal sealed class Site : IDisposable
{
    public const int Accounts = 500;

    private readonly DirectoryInfo _parent = Directory.CreateTempSubdirectory("bullpen-disk-");

    public Site(Provider provider = Provider.Sqlite)
    {
        Database = new TestDatabase(provider);
        using var db = OpenPlain();
        db.Database.EnsureCreated();
        db.Database.ExecuteSql($"""WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {Accounts}) INSERT INTO "Account" ("Id", "Value") SELECT i, 'old' FROM n""");
    }

    public TestDatabase Database { get; }

    public LogSpy Log { get; } = new();

    public string Folder => Path.Combine(_parent.FullName, "cache");

    public string RegionFile => Assert.Single(Directory.GetFiles(Folder, "*.region"));

    public string ShutdownFile => Path.Combine(Folder, "bullpen.shutdown");

    public static DiskTier TierOf(IServiceProvider services) => (DiskTier)services.GetRequiredService<CacheCore>().Regions.Disk;

    public static void OnlyWriter(BullpenOptions cache) => (cache.Disk.Restartable, cache.Disk.OnlyWriter) = (true, true);

    /// <summary>Reads the accounts from 1 up with one query, and leaves all but two on disk.</summary>
    public static void Load(CacheHost<Bank> host, int count = Accounts)
    {
        host.Miss(db => db.Set<Bank.Account>().Where(account => account.Id <= count).OrderBy(account => account.Id).Cacheable().ToList());
        host.Cache.EvictRegion("queries");
        TierOf(host.Services)?.Flush();
    }

    /// <param name="configure">Changes the settings.</param>
    /// <param name="at">What the wall clock reads, from the moment at which every run starts by default.</param>
    /// <param name="database">Another than the site's.</param>
    public CacheHost<Bank> Start(Action<BullpenOptions> configure = null, TimeSpan at = default, TestDatabase database = null)
    {
        var host = new CacheHost<Bank>(
            database ?? Database,
            cache =>
            {
                (cache.Disk.Directory, cache.Regions["Account"]) = (Folder, new() { MaxEntries = 2, MaxDiskEntries = 1000 });
                configure?.Invoke(cache);
            },
            services: services =>
            {
                services.AddLogging().AddSingleton<ILoggerProvider>(Log);
                services.Select(service => service.ImplementationInstance).OfType<FakeTimeProvider>().Single().Advance(at);
            });
        host.Cache.GetRegions();
        return host;
    }

    public Bank OpenPlain() => new((DbContextOptions<Bank>)Database.Use(new DbContextOptionsBuilder<Bank>()).Options);

    public void AssertLogged(string text) => Assert.Contains(Log.Take(), line => line.Contains(text, StringComparison.Ordinal));

    public void Dispose()
    {
        Database.Dispose();
        _parent.Delete(recursive: true);
    }
}
