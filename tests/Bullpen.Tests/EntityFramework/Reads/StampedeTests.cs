using Bullpen.Runtime;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using static Bullpen.Tests.Models.RegionReads;

namespace Bullpen.Tests.EntityFramework.Reads;

public abstract class StampedeTests(Provider provider)
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    [SkippableFact]
    public async Task Concurrent_misses_on_one_entry_send_one_load()
    {
        using var host = Host();
        foreach (var kind in Enum.GetValues<ReadKind>())
        {
            var read = Of(kind, host.Cache);
            var sent = host.Sql.Statements.Count;
            var gate = host.Sql.PauseAfterNextSelect();
            var readers = Enumerable.Range(0, 6).Select(i => host.RunAsync(db => read.Start(db, async: i % 2 == 0))).ToList();
            await gate.Reached;
            AwaitFollowers(host, 5);

            gate.Open();

            Assert.All(await Task.WhenAll(readers), name => Assert.Equal(Before(kind), name));

            // Where the database vouches for no foreign key, the one load may take a census first.
            var statements = host.Sql.Statements.Skip(sent).ToList();
            Assert.Distinct(statements);
            Assert.Equal(kind == ReadKind.SplitQuery ? 2 : 1, statements.Count(sql => !sql.Contains("census", StringComparison.Ordinal)));
        }
    }

    [SkippableTheory]
    [InlineData(ReadKind.Entity)]
    [InlineData(ReadKind.Query)]
    [InlineData(ReadKind.Computed)]
    public async Task When_the_first_of_100_readers_is_cancelled_one_other_loads(ReadKind kind)
    {
        using var host = Host();
        using var cancel = new CancellationTokenSource();
        Task<string> Name(int id, CancellationToken token) => host.RunAsync(async db => kind switch
        {
            ReadKind.Entity => (await db.Players.FindAsync([id], token)).Name,
            ReadKind.Query => await db.Players.Where(p => p.Id == id).Select(p => p.Name).Cacheable().SingleAsync(token),
            _ => await host.Cache.GetOrComputeAsync(db, "names", id, inner => db.Players.Where(p => p.Id == id).Select(p => p.Name).SingleAsync(inner), token),
        });
        var gate = host.Sql.PauseAfterNextSelect();
        var first = Name(3, cancel.Token);
        await gate.Reached;
        var others = Enumerable.Range(0, 99).Select(_ => Name(3, default)).ToList();
        AwaitFollowers(host, 99);
        Assert.Equal("One", await Name(1, default));
        var sent = host.Sql.Statements.Count;

        await cancel.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => first);
        Assert.All(await Task.WhenAll(others).WaitAsync(Patience), name => Assert.Equal("Three", name));
        Assert.Equal(1, host.Sql.Statements.Count - sent);
    }

    [SkippableFact]
    public async Task A_reader_does_not_join_a_load_that_began_before_a_write()
    {
        using var host = Host();
        foreach (var kind in Enum.GetValues<ReadKind>())
        {
            var read = Of(kind, host.Cache);
            var gate = host.Sql.PauseAfterNextSelect();
            var early = host.RunAsync(db => read.Start(db, async: true));
            await gate.Reached;
            host.Run(db => { Rename(db, $"{kind}"); return 0; });

            Assert.Equal($"{kind}", await host.MissAsync(read.Async).WaitAsync(Patience));

            gate.Open();
            await early;
            await host.Hits($"{kind}", read);
        }
    }

    [SkippableFact]
    public async Task A_follower_leaves_when_it_is_cancelled_and_loads_alone_when_it_has_waited_too_long()
    {
        using var host = League.Host(provider);
        using var cancel = new CancellationTokenSource();
        Task<int> Count(CancellationToken token) => host.RunAsync(db => db.Players.Cacheable().CountAsync(token));
        var gate = host.Sql.PauseAfterNextSelect();
        var leader = Count(default);
        await gate.Reached;
        var (cancelled, patient) = (Count(cancel.Token), Count(default));
        AwaitFollowers(host, 2);

        await cancel.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => cancelled);
        Assert.False(patient.IsCompleted);
        host.Time.Advance(new BullpenOptions().MaxLoadWait);

        Assert.Equal(3, await patient.WaitAsync(Patience));
        gate.Open();
        Assert.Equal(3, await leader);
    }

    [SkippableFact]
    public async Task A_failed_computation_fails_only_its_own_caller()
    {
        using var host = Host();
        var gate = new Gate();
        Task<int> Value(Func<CancellationToken, Task<int>> compute) => host.RunAsync(db => host.Cache.GetOrComputeAsync(db, "values", 1, compute).AsTask());
        var leader = Value(async token =>
        {
            await gate.PassAsync(token);
            throw new FormatException();
        });
        var follower = Value(_ => Task.FromResult(7));
        AwaitFollowers(host, 1);

        gate.Open();

        await Assert.ThrowsAsync<FormatException>(() => leader);
        Assert.Equal(7, await follower.WaitAsync(Patience));
        Assert.Equal(7, await Value(_ => Task.FromResult(8)));
    }

    [SkippableFact]
    public async Task A_leader_that_fails_before_its_statement_lets_its_followers_go()
    {
        var log = new FailingLog();
        using var host = new CacheHost<League>(provider, services: services => services.AddSingleton<ILoggerFactory>(log));
        Task<int> Count() => host.RunAsync(db => db.Players.Cacheable().CountAsync());
        var leader = Task.Run(Count);
        await log.FirstMiss.Reached;
        var follower = Count();
        AwaitFollowers(host, 1);

        log.FirstMiss.Open();

        await Assert.ThrowsAsync<FormatException>(() => leader);
        Assert.Equal(0, await follower.WaitAsync(Patience));
        Assert.Single(host.Sql.Statements, sql => sql.Replace('`', '"').Contains("FROM \"Players\"", StringComparison.Ordinal));
    }

    private static void AwaitFollowers(CacheHost<League> host, int count)
    {
        var loads = host.Services.GetRequiredService<CacheCore>().Loads;
        Assert.True(SpinWait.SpinUntil(() => loads.Followers == count, Patience), $"{loads.Followers} readers wait, not {count}.");
    }

    // A sync follower waits by the real clock, which a loaded machine could outlast.
    private CacheHost<League> Host() => League.Host(provider, cache => cache.MaxLoadWait = Patience);

    private sealed class FailingLog : ILoggerFactory, ILogger
    {
        private int _misses;

        public Gate FirstMiss { get; } = new();

        public ILogger CreateLogger(string categoryName) => categoryName == "Bullpen" ? this : NullLogger.Instance;

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Log<T>(LogLevel logLevel, EventId eventId, T state, Exception exception, Func<T, Exception, string> formatter)
        {
            if (formatter(state, exception).StartsWith("Cache miss", StringComparison.Ordinal) && Interlocked.Increment(ref _misses) == 1)
            {
                FirstMiss.PassAsync().GetAwaiter().GetResult();
                throw new FormatException();
            }
        }

        public IDisposable BeginScope<T>(T state) => null;

        public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

        public void Dispose()
        {
        }
    }

    public sealed class OnSqlite() : StampedeTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : StampedeTests(Provider.PostgreSql);
}
