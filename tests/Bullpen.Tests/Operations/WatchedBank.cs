using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using Bullpen.EntityFramework.Session;
using Microsoft.Extensions.Caching.Memory;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Time.Testing;

namespace Bullpen.Tests.Operations;

/// <summary>A cache as a real host has it: with configuration, a log and meters. Its database is that of <see cref="Bank.Host"/>.</summary>
internal sealed class WatchedBank : IDisposable
{
    private readonly CacheHost<Bank> _seeded;
    private readonly ServiceProvider _services;
    private readonly SqlSpy _sql = new();

    public WatchedBank(params string[] settings)
        : this(new ConfigurationBuilder().AddInMemoryCollection(settings.Select(Setting)).Build())
    {
    }

    public WatchedBank(IConfiguration configuration, Action<BullpenOptions> cache = null)
    {
        _services = new ServiceCollection()
            .AddSingleton<TimeProvider>(Time)
            .AddSingleton<IMeterFactory, OwnMeters>()
            .AddLogging(logging => logging.SetMinimumLevel(LogLevel.Debug).AddProvider(Log))
            .AddBullpen(configuration.GetSection("Cache"))
            .AddBullpen(cache)
            .AddDbContextFactory<Bank>((services, options) => _seeded.Database.Use(options)
                .ReplaceService<IMemoryCache, UnboundedCache>()
                .AddInterceptors(_sql)
                .UseBullpen(services))
            .BuildServiceProvider();

        // Wrong settings throw here, before there is a database to leave behind.
        Cache = _services.GetRequiredService<ISecondLevelCache>();
        _seeded = Bank.Host(Provider.Sqlite);

        // The seeding cache stands for another program, so the warning of a second cache is not for the tests to see.
        using var db = Open();
        CacheSession.For(db)?.CurrentScope();
        Log.Take();
    }

    public ISecondLevelCache Cache { get; }

    public FakeTimeProvider Time { get; } = new();

    public LogSpy Log { get; } = new();

    public Bank Open() => _services.GetRequiredService<IDbContextFactory<Bank>>().CreateDbContext();

    /// <summary>The value, and whether it came without SQL.</summary>
    public (T Value, bool Hit) Read<T>(Func<Bank, T> read)
    {
        using var db = Open();
        var before = _sql.Statements.Count;
        return (read(db), before == _sql.Statements.Count);
    }

    /// <summary>Runs SQL that this cache does not see.</summary>
    public void Outside(string sql) => _seeded.Outside(sql);

    /// <summary>Every instrument's present value, as <c>name tag tag</c>.</summary>
    public Dictionary<string, long> Measure()
    {
        var meters = _services.GetRequiredService<IMeterFactory>();
        return Measurements.Of<long>(instrument => instrument.Meter.Scope == meters && instrument.Meter.Name == "Bullpen").ToDictionary(
            each => string.Join(' ', each.Measurement.Tags.ToArray().Select(tag => $"{tag.Key}={tag.Value}").Prepend(each.Name)),
            each => each.Measurement.Value);
    }

    public void Dispose()
    {
        _services.Dispose();
        _seeded.Dispose();
    }

    private static KeyValuePair<string, string> Setting(string text) => new($"Cache:{text.Split('=')[0]}", text.Split('=')[1]);

    // Scoping a meter to its factory keeps parallel tests apart.
    private sealed class OwnMeters : IMeterFactory
    {
        private readonly ConcurrentBag<Meter> _meters = [];

        public Meter Create(MeterOptions options)
        {
            var meter = new Meter(options.Name, options.Version, options.Tags, this);
            _meters.Add(meter);
            return meter;
        }

        public void Dispose() => _meters.ToList().ForEach(meter => meter.Dispose());
    }
}
