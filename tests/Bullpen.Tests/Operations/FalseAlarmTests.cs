using System.Data.Common;
using System.Text.Json;
using Microsoft.EntityFrameworkCore.Diagnostics;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.Operations;

/// <summary>Nothing here writes past the cache, so any stale entry that an audit reports is a false alarm.</summary>
public abstract class FalseAlarmTests(Provider provider)
{
    public static TheoryData<CacheStrategy> Strategies => [.. Enum.GetValues<CacheStrategy>()];

    [SkippableTheory]
    [MemberData(nameof(Strategies))]
    public async Task A_write_between_the_sample_and_the_audits_read_is_skipped(CacheStrategy strategy)
    {
        var pauses = new Pauses();
        using var host = Warm(strategy, pauses);
        var gate = pauses.BeforeNextRead = new Gate();
        var audit = host.Cache.AuditAsync();
        await gate.Reached;

        await host.RunAsync(db => ChangeAsync(db, strategy));
        gate.Open();

        Assert.True(await audit is { Checked: 0, Skipped: 1, Stale: [] });
    }

    [SkippableTheory]
    [MemberData(nameof(Strategies))]
    public async Task A_commit_that_has_landed_but_not_returned_is_not_judged(CacheStrategy strategy)
    {
        var pauses = new Pauses();
        using var host = Warm(strategy, pauses);
        await using var writer = host.Open();
        await using var transaction = await writer.Database.BeginTransactionAsync();
        await ChangeAsync(writer, strategy);
        Assert.Empty((await host.Cache.AuditAsync()).Stale);
        var gate = pauses.AfterNextCommit = new Gate();
        var commit = transaction.CommitAsync();
        await gate.Reached;

        var audit = await host.Cache.AuditAsync();
        gate.Open();
        await commit;

        Assert.True(audit is { Checked: 0, Stale: [] });
    }

    [SkippableFact]
    public async Task Audits_beside_running_writers_find_nothing()
    {
        using var host = Host(provider);
        CacheStrategy[] strategies = [CacheStrategy.ReadWrite, CacheStrategy.NonstrictReadWrite, CacheStrategy.Transactional];

        // Each writer's audits overlap the writes of the other two.
        await Task.WhenAll(strategies.Select(strategy => Task.Run(async () =>
        {
            await using var db = host.Open();
            for (var write = 0; write < 20; write++)
            {
                await db.WriteAsync($"v{write}", strategy: strategy);
                Assert.Equal($"v{write}", db.Read(strategy));
                Assert.Empty((await host.Cache.AuditAsync()).Stale);
            }
        })));

        Assert.True(await host.Cache.AuditAsync() is { Checked: 3, Stale: [] });
    }

    [SkippableTheory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Columns_of_every_kind_compare_equal_however_the_entry_was_filled(bool byQuery)
    {
        using var host = new CacheHost<Specimens>(provider);
        var moment = new DateTime(2024, 2, 29, 23, 59, 59, DateTimeKind.Utc).AddTicks(1234567);
        host.Save(db => db.AddRange(
            new Specimen { Id = 1, Utc = moment, Offset = moment, Day = DateOnly.FromDateTime(moment), Exact = 1.500m, Bytes = [1, 2], Document = JsonDocument.Parse("[1]") },
            new Specimen { Id = 2 }));
        host.Miss<object>(db => byQuery ? db.All.AsSplitQuery().Cacheable().ToList() : (db.All.Find(1), db.All.Find(2)));

        var audit = await host.Cache.AuditAsync();

        Assert.Equal((byQuery ? 3 : 2, 0), (audit.Checked, audit.Stale.Count));
    }

    private static async Task<bool> ChangeAsync(Bank db, CacheStrategy strategy)
    {
        if (strategy == CacheStrategy.ReadOnly)
        {
            db.Remove(new Currency { Id = 1 });
            return await db.SaveChangesAsync() == 1;
        }

        await db.WriteAsync("new", strategy: strategy);
        return true;
    }

    private CacheHost<Bank> Warm(CacheStrategy strategy, Pauses pauses)
    {
        var host = Host(provider, options: options => options.AddInterceptors(pauses));
        host.MissThenHit("old", db => db.Read(strategy));
        return host;
    }

    public sealed class OnSqlite() : FalseAlarmTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : FalseAlarmTests(Provider.PostgreSql);

    private sealed class Pauses : DbCommandInterceptor, IDbTransactionInterceptor
    {
        public Gate BeforeNextRead { get; set; }

        public Gate AfterNextCommit { get; set; }

        public override async ValueTask<InterceptionResult<DbDataReader>> ReaderExecutingAsync(
            DbCommand command, CommandEventData eventData, InterceptionResult<DbDataReader> result, CancellationToken cancellationToken = default)
        {
            (var gate, BeforeNextRead) = (BeforeNextRead, null);
            await (gate?.PassAsync(cancellationToken) ?? Task.CompletedTask);
            return result;
        }

        public Task TransactionCommittedAsync(DbTransaction transaction, TransactionEndEventData eventData, CancellationToken cancellationToken = default) =>
            AfterNextCommit?.PassAsync(cancellationToken) ?? Task.CompletedTask;
    }
}
