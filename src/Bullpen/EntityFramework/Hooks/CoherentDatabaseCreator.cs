using Bullpen.Coherence;
using Bullpen.EntityFramework.Session;
using Bullpen.Runtime;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Hooks;

/// <summary>
/// The hook for a provider that drops a database without SQL, as by deleting its file. Applications cast it to its base class.
/// </summary>
internal sealed class CoherentDatabaseCreator(RelationalDatabaseCreator inner, RelationalDatabaseCreatorDependencies dependencies)
    : RelationalDatabaseCreator(dependencies)
{
    public override void Delete() => Synchronous.Result(DropAsync(() =>
    {
        inner.Delete();
        return Task.FromResult(true);
    }));

    public override Task DeleteAsync(CancellationToken cancellationToken = default) => DropAsync(async () =>
    {
        await inner.DeleteAsync(cancellationToken).ConfigureAwait(false);
        return true;
    }).AsTask();

    public override bool EnsureDeleted() => Synchronous.Result(DropAsync(() => Task.FromResult(inner.EnsureDeleted())));

    public override Task<bool> EnsureDeletedAsync(CancellationToken cancellationToken = default) =>
        DropAsync(() => inner.EnsureDeletedAsync(cancellationToken)).AsTask();

    public override bool Exists() => inner.Exists();

    public override Task<bool> ExistsAsync(CancellationToken cancellationToken = default) => inner.ExistsAsync(cancellationToken);

    public override void Create() => inner.Create();

    public override Task CreateAsync(CancellationToken cancellationToken = default) => inner.CreateAsync(cancellationToken);

    public override void CreateTables() => inner.CreateTables();

    public override Task CreateTablesAsync(CancellationToken cancellationToken = default) => inner.CreateTablesAsync(cancellationToken);

    public override bool HasTables() => inner.HasTables();

    public override Task<bool> HasTablesAsync(CancellationToken cancellationToken = default) => inner.HasTablesAsync(cancellationToken);

    public override bool EnsureCreated() => inner.EnsureCreated();

    public override Task<bool> EnsureCreatedAsync(CancellationToken cancellationToken = default) =>
        inner.EnsureCreatedAsync(cancellationToken);

    public override string GenerateCreateScript() => inner.GenerateCreateScript();

    public override bool CanConnect() => inner.CanConnect();

    public override Task<bool> CanConnectAsync(CancellationToken cancellationToken = default) => inner.CanConnectAsync(cancellationToken);

    // No other node has such a database, so there is nobody to wait for.
    private async ValueTask<bool> DropAsync(Func<Task<bool>> drop)
    {
        if (CacheSession.For(Dependencies.CurrentContext.Context) is not { } session)
        {
            return await drop().ConfigureAwait(false);
        }

        var writes = session.Cache.NewWriteSet();
        writes.Writer = Writer.Of(WriteKind.Schema);
        try
        {
            writes.Add(session.CurrentScope().Database?.Whole ?? Stamps.Everything, LockTiming.AtWrite);
            return await drop().ConfigureAwait(false);
        }
        finally
        {
            writes.Release();
        }
    }
}
