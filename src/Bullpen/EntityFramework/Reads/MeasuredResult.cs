using System.Data.Common;
using System.Diagnostics;
using Bullpen.EntityFramework.Dependencies;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Session;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Reads;

/// <summary>Counts the rows and entities of a result as they are read from the database, and reports when it is closed.</summary>
internal sealed class MeasuredResult : RelationalDataReader
{
    private readonly RelationalDataReader _live;
    private readonly SessionMeter _meter;
    private readonly Statement _statement;
    private readonly ReadSubject? _subject;
    private readonly long _started;
    private readonly (long Loads, int? LastKey)[] _entities;
    private readonly RowReader? _passThrough;
    private long _rows;
    private bool _reported;

    /// <param name="live">The database's result.</param>
    /// <param name="meter">Where to report.</param>
    /// <param name="statement">The statement that was run.</param>
    /// <param name="subject">The query, or null for the later statements of a split one.</param>
    /// <param name="started">When the statement was sent.</param>
    public MeasuredResult(RelationalDataReader live, SessionMeter meter, Statement statement, ReadSubject? subject, long started)
    {
        _live = live;
        _meter = meter;
        _statement = statement;
        _subject = subject;
        _started = started;
        _entities = new (long, int?)[statement.Query!.Entities.Length];

        // EF advances a split query's later results through their data readers, past this class.
        _passThrough = statement is { Index: > 0, Layout: { } layout }
            ? new RowReader(layout, new RowSet([], [])) { Rest = live.DbDataReader, RowRead = CountRow }
            : null;
    }

    public override DbDataReader DbDataReader => _passThrough ?? _live.DbDataReader;

    public override DbCommand DbCommand => _live.DbCommand;

    public override IRelationalConnection RelationalConnection => _live.RelationalConnection;

    public override bool Read() => Counted(_live.Read());

    public override async Task<bool> ReadAsync(CancellationToken cancellationToken = default) =>
        Counted(await _live.ReadAsync(cancellationToken).ConfigureAwait(false));

    public override void Close() => _live.Close();

    public override ValueTask CloseAsync() => _live.CloseAsync();

#pragma warning disable CA2215 // The base class was never given a reader to dispose.
    public override void Dispose()
    {
        Report();
        _live.Dispose();
    }

    public override ValueTask DisposeAsync()
    {
        Report();
        return _live.DisposeAsync();
    }
#pragma warning restore CA2215

    private bool Counted(bool found)
    {
        if (found)
        {
            CountRow();
        }

        return found;
    }

    private void CountRow()
    {
        _rows++;
        var plan = _statement.Query!;
        for (var i = 0; i < _entities.Length; i++)
        {
            if (plan.Entities[i] is { } entity && entity.Statement == _statement.Index && IsNewEntity(entity, ref _entities[i].LastKey))
            {
                _entities[i].Loads++;
            }
        }
    }

    // A join repeats an entity over adjacent rows, and an outer one may find none.
    private bool IsNewEntity(EntityColumns entity, ref int? lastKey)
    {
        if (_statement is not { Layout: { } layout, ColumnNames: null }
            || _statement.Query!.Analysis.Tables.Count <= 1 && _entities.Length == 1
            || !entity.HasKeyIn(layout))
        {
            return true;
        }

        try
        {
            var last = lastKey;
            lastKey = entity.KeyHashAt(_live.DbDataReader, layout);
            return lastKey is not null && lastKey != last;
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            // EF is about to meet the same bad value, and to say so in its own way.
            return false;
        }
    }

    private void Report()
    {
        if (_reported)
        {
            return;
        }

        _reported = true;
        var plan = _statement.Query!;
        var taken = Stopwatch.GetElapsedTime(_started);
        foreach (var tally in _meter.Tallies)
        {
            for (var i = 0; i < _entities.Length; i++)
            {
                if (_entities[i].Loads > 0)
                {
                    tally.OfEntity(plan.Entities[i].Policy.Name).Add(EntityEvent.Load, _entities[i].Loads);
                }
            }

            if (_subject is not null)
            {
                tally.Totals.Add(TotalEvent.QueryExecution);
                var query = _subject.In(tally).Query;
                query.AddExecution(_rows, taken);
                tally.NoteTime(query.Text, taken);
                CountFetch(tally, plan);
            }
        }
    }

    private static void CountFetch(Tally tally, QueryPlan plan)
    {
        if (plan.Lookup?.Definition is { Kind: RegionKind.Entity } byKey)
        {
            tally.OfEntity(byKey.Name).Add(EntityEvent.Fetch);
        }
        else if (plan.Lookup?.Definition is { } lookup)
        {
            tally.OfLookup(lookup.Kind, lookup.Name).Add(LookupEvent.Fetch);
        }
    }
}
