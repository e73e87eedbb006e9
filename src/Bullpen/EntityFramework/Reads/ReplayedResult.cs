using System.Data.Common;
using Bullpen.Runtime;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Reads;

/// <summary>Stands in for a command's result.</summary>
/// <param name="reader">What the shaper reads.</param>
/// <param name="live">The real result, if it is still open.</param>
/// <param name="closed">Told how the real result ended, and whether it may await.</param>
internal sealed class ReplayedResult(
    DbDataReader reader, RelationalDataReader? live = null, Func<Exception?, bool, ValueTask>? closed = null)
    : RelationalDataReader
{
    private RelationalDataReader? _live = live;
    private Exception? _failure;

    public override DbDataReader DbDataReader => reader;

    public override DbCommand DbCommand => _live?.DbCommand ?? base.DbCommand;

    public override IRelationalConnection RelationalConnection => _live?.RelationalConnection ?? base.RelationalConnection;

    public override bool Read()
    {
        try
        {
            return reader.Read();
        }
        catch (Exception exception)
        {
            _failure = exception;
            throw;
        }
    }

    public override async Task<bool> ReadAsync(CancellationToken cancellationToken = default)
    {
        try
        {
            return await reader.ReadAsync(cancellationToken).ConfigureAwait(false);
        }
        catch (Exception exception)
        {
            _failure = exception;
            throw;
        }
    }

    public override void Close() => _live?.Close();

    public override ValueTask CloseAsync() => _live?.CloseAsync() ?? default;

#pragma warning disable CA2215 // The base class was never given a reader to dispose.
    public override void Dispose() => Synchronous.Wait(DisposeAsync(async: false));

    public override ValueTask DisposeAsync() => DisposeAsync(async: true);
#pragma warning restore CA2215

    private async ValueTask DisposeAsync(bool async)
    {
        if (Interlocked.Exchange(ref _live, null) is not { } open)
        {
            return;
        }

        try
        {
            await Synchronous.DisposeAsync(open, async).ConfigureAwait(false);
        }
        catch (Exception exception)
        {
            _failure = exception;
            throw;
        }
        finally
        {
            if (closed is not null)
            {
                await closed(_failure, async).ConfigureAwait(false);
            }
        }
    }
}
