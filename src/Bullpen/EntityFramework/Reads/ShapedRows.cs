using System.Data.Common;
using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using Bullpen.EntityFramework.Planning;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure.Internal;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.Internal;

namespace Bullpen.EntityFramework.Reads;

/// <summary>Feeds stored rows to a shaper. Tracking, fix-up and client code are EF's, so they are those of a miss.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A row reader holds no resource.")]
internal struct ShapedRows<T>
{
    private readonly Func<QueryContext, DbDataReader, ResultContext, SingleQueryResultCoordinator, T> _shaper;
    private readonly QueryContext _context;
    private readonly RowReader _reader;
    private readonly SingleQueryResultCoordinator? _coordinator;
    private bool _checksThreads;

    public ShapedRows(QueryPlan plan, RowSet rows, QueryContext context)
    {
        // T is the shaper's own result, or object for an entity. Checking that by a cast is slow, since it goes by variance.
        _shaper = Unsafe.As<Func<QueryContext, DbDataReader, ResultContext, SingleQueryResultCoordinator, T>>(plan.Direct!.Shaper);
        Debug.Assert(plan.Direct.Shaper is Func<QueryContext, DbDataReader, ResultContext, SingleQueryResultCoordinator, T>);
        _context = context;
        _coordinator = plan.Direct.SpansRows ? new() : null;
        _reader = new RowReader(plan.Statements[0].Layout!, rows);

        // Entering EF's detector costs a third of a hit. A hit awaits nothing, so it is enough to see that no other operation is under way.
        _checksThreads = plan.Direct.ChecksThreads
            && (context.ConcurrencyDetector is not ConcurrencyDetector detector || Volatile.Read(
                ref DirectShaper.CriticalSectionOf(detector)) != 0);
        context.InitializeStateManager(plan.Direct.HasOwnStateManager);
    }

    public bool TryNext(out T result)
    {
        try
        {
            if (!_checksThreads)
            {
                return Shape(out result);
            }

            _checksThreads = false;
            using (_context.ConcurrencyDetector.EnterCriticalSection())
            {
                return Shape(out result);
            }
        }
        catch (Exception exception)
        {
            _context.QueryLogger.QueryIterationFailed(_context.Context.GetType(), exception);
            throw;
        }
    }

    // A result that includes a collection spans rows. The shaper clears ResultReady to ask for the
    // next row, and sets HasNext when it has stopped on a row that it has yet to use.
    private readonly bool Shape(out T result)
    {
        result = default!;
        if (!(_coordinator?.HasNext ?? _reader.Read()))
        {
            return false;
        }

        if (_coordinator is null)
        {
            result = _shaper(_context, _reader, null!, null!);
            return true;
        }

        bool? hasNext = null;
        while (true)
        {
            _coordinator.ResultReady = true;
            _coordinator.HasNext = hasNext;
            result = _shaper(_context, _reader, _coordinator.ResultContext, _coordinator);
            if (_coordinator.ResultReady || hasNext == false)
            {
                _coordinator.ResultContext.Values = null;
                return true;
            }

            hasNext = _coordinator.HasNext == true || _reader.Read() ? null : false;
        }
    }
}
