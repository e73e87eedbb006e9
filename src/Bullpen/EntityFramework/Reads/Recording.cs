using System.Runtime.ExceptionServices;
using Bullpen.Contracts;
using Bullpen.EntityFramework.Planning;
using Bullpen.Runtime;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore.Query.Internal;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Reads;

/// <summary>
/// Reads one statement's result before EF shapes any of it. So a fill never waits for a slow
/// consumer, and a caller that stops early still leaves a whole entry.
/// </summary>
internal sealed class Recording(Statement statement, RelationalDataReader live, long maxRows, long maxBytes)
{
    private readonly RowWriter _writer = new(statement.Layout!);
    private int[]? _ordinals;
    private ExceptionDispatchInfo? _failure;

    /// <summary>Why the rows are not the whole result, or null.</summary>
    public string? Incomplete { get; private set; }

    public RowSet Rows { get; private set; }

    public int Count => _writer.Count;

    public long EstimatedBytes => _writer.EstimatedBytes;

    private bool LeavesRowsUnread => Incomplete is not null && _failure is null;

    public async ValueTask<RelationalDataReader> RunAsync(bool async, CancellationToken cancellationToken)
    {
        if (!TryMapColumns())
        {
            Incomplete = Reasons.UnknownColumn;
            return live;
        }

        try
        {
            while (Incomplete is null && (async ? await live.ReadAsync(cancellationToken).ConfigureAwait(false) : live.Read()))
            {
                Incomplete = AddRow();
            }
        }
        catch (Exception exception)
        {
            // Uncached, the caller would get the earlier rows first.
            _failure = ExceptionDispatchInfo.Capture(exception);
            Incomplete = exception is OperationCanceledException ? Reasons.Cancelled : Reasons.Failed;
        }

        Rows = TakeRows(out var hasSpareRoom);
        var replay = new RowReader(statement.Layout!, Rows, statement.ColumnNames)
        {
            Length = Count * statement.Layout!.Stride,
            Rest = LeavesRowsUnread ? live.DbDataReader : null,
            RestOrdinals = _ordinals,
            Failure = _failure,
        };
        if (Incomplete is not null)
        {
            return new ReplayedResult(replay, live);
        }

        await Synchronous.DisposeAsync(live, async).ConfigureAwait(false);
        if (hasSpareRoom)
        {
            Incomplete = Reasons.OutOfMemory;
        }
        else if (EstimatedBytes > maxBytes)
        {
            Incomplete = Reasons.TooLarge;
        }

        return new ReplayedResult(replay);
    }

    /// <summary>Returns why the reader's current row was not added, in which case EF reads it and the rest.</summary>
    private string? AddRow()
    {
        if (Count >= maxRows || EstimatedBytes > maxBytes)
        {
            return Reasons.TooLarge;
        }

        try
        {
            return _writer.TryAdd(live.DbDataReader, _ordinals) ? null : Reasons.UnknownColumn;
        }
        catch (OutOfMemoryException)
        {
            return Reasons.OutOfMemory;
        }
    }

    // The database has handed these rows over for good, so the caller must get them even if they cannot be copied.
    private RowSet TakeRows(out bool hasSpareRoom)
    {
        try
        {
            hasSpareRoom = false;
            return _writer.ToRows();
        }
        catch (OutOfMemoryException)
        {
            hasSpareRoom = true;
            return _writer.Untrimmed;
        }
    }

    private bool TryMapColumns()
    {
        try
        {
            _ordinals = statement.ColumnNames is { } names
                ? FromSqlQueryingEnumerable<object>.BuildIndexMap(names, live.DbDataReader)
                : null;
            return true;
        }
        catch (Exception exception) when (exception is InvalidOperationException or ArgumentException)
        {
            // A column is missing or repeated; EF is about to say so itself.
            return false;
        }
    }
}
