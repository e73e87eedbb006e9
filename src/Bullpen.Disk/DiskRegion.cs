using Bullpen.Storage;

namespace Bullpen.Disk;

/// <summary>
/// One region's part of the tier: the entries on their way, and the file. Whatever goes wrong with the file, it is
/// dropped and made anew.
/// </summary>
/// <param name="region">The region.</param>
/// <param name="path">Its file.</param>
/// <param name="lineage">Makes the proofs.</param>
/// <param name="size">What an earlier run left in the file.</param>
internal sealed class DiskRegion(Region region, string path, Lineage lineage, (long Entries, long Bytes) size)
{
    // One sweep reads this many slices, and more while most of what it reads has expired.
    private const int SweepSlices = 100;

    /// <summary>How long anyone waits for another's turn at the disk.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    private readonly WaitingEntries _waiting = new();
    private readonly Lock _gate = new();
    private RegionFile? _file;
    private long _entries = size.Entries;
    private long _bytes = size.Bytes;
    private volatile bool _isStuck;
    private volatile bool _mustDiscard;
    private volatile bool _isResting;
    private volatile bool _isClosed;

    public Region Region => region;

    public (long Entries, long Bytes) Size => (Volatile.Read(ref _entries), Volatile.Read(ref _bytes));

    private (long Entries, long Bytes) Bounds =>
        region.Limits is { UsesDisk: true } limits ? (OrUnbounded(limits.MaxDiskEntries), OrUnbounded(limits.MaxDiskBytes)) : default;

    /// <summary>The entry is found from now on, and the caller must pass it to <see cref="Write"/>.</summary>
    public void Expect(CacheEntry entry) => _waiting.Add(entry);

    public void Write(CacheEntry[] entries)
    {
        try
        {
            var rows = entries
                .Where(entry => !_isResting && region.WhyDead(entry) is null)
                .Select(entry => (Entry: entry, Row: lineage.RowFor(region, entry)))
                .ToList();
            if (rows.Exists(pair => pair.Row is not null) && Bounds is { Entries: > 0 } bounds)
            {
                // Enumerated under the lock, so that an entry which has been removed meanwhile does not come back.
                var stillWaiting = rows
                    .Where(pair => _waiting.Find(pair.Entry.Key) == pair.Entry)
                    .Select(pair => pair.Row)
                    .OfType<DiskRow>();
                Use(file => file.Put(stillWaiting, bounds.Entries, bounds.Bytes), creates: true);
            }
        }
        catch (Exception exception)
        {
            region.Owner.StoreFailed(region, exception);
        }

        _waiting.Remove(entries);
    }

    public byte[]? Get(in CacheKey key, TierKey tierKey)
    {
        if (_waiting.Find(key) is { } waiting)
        {
            return lineage.RowFor(region, waiting)?.Value;
        }

        return Size.Entries > 0 ? Ask(file => file.Get(tierKey.Bytes)) : null;
    }

    public void Remove(CacheKey key)
    {
        _waiting.Remove(key);
        if (TierKey.CanBeMade(key) && !Use(file => file.Remove(TierKey.Of(region, key).Bytes)))
        {
            _mustDiscard = true;
        }
    }

    public long Clear()
    {
        var removed = Size.Entries + _waiting.Clear();
        _mustDiscard = true;
        Use(_ => { });
        return removed;
    }

    public void Trim()
    {
        if (Bounds is not { Entries: > 0 } bounds)
        {
            Clear();
            return;
        }

        // The lock is let go between slices, for the readers.
        bool dropped;
        do
        {
            dropped = Ask(file => file.DropOldest(bounds.Entries, bounds.Bytes));
        }
        while (dropped);
    }

    public void Sweep()
    {
        _isResting = false;
        Trim();
        var limits = region.Limits;
        var slices = 0;
        while (slices < SweepSlices)
        {
            var expiredShare = Ask(file => file.SweepSlice(lineage.Now, limits.LiveMilliseconds, limits.IdleMilliseconds));
            if (expiredShare is null)
            {
                break;
            }

            if (expiredShare <= 0.5)
            {
                slices++;
            }
        }

        Use(file => file.Shrink());
    }

    /// <summary>Returns what the file holds for the next run.</summary>
    /// <param name="keeps">False to delete it.</param>
    public (long Entries, long Bytes) Close(bool keeps)
    {
        if (!_gate.TryEnter(Patience))
        {
            _isClosed = true;
            return default;
        }

        try
        {
            _mustDiscard |= !keeps || Size.Entries == 0;
            Use(file =>
            {
                _file = null;
                file.Dispose();
                using var written = new FileStream(path, FileMode.Open, FileAccess.ReadWrite);
                written.Flush(flushToDisk: true);
            });
            _isClosed = true;
            return Size;
        }
        finally
        {
            _gate.Exit();
        }
    }

    /// <summary>Does the work if there is a file. False if the disk has kept another caller so long that it was not tried.</summary>
    internal bool Use(Action<RegionFile> work, bool creates = false)
    {
        // After one caller has waited in vain, the rest do not wait at all.
        var hasTurn = _gate.TryEnter(_isStuck ? TimeSpan.Zero : Patience);
        _isStuck = !hasTurn;
        if (!hasTurn)
        {
            return false;
        }

        try
        {
            if (!_isClosed && Open(creates) is { } file)
            {
                work(file);
                _entries = file.Entries;
                _bytes = file.Bytes;
            }
        }
        catch (Exception exception)
        {
            // A full disk would fail again at once, so nothing more is written before the next sweep.
            _isResting = true;
            Discard();
            region.Owner.StoreFailed(region, exception);
        }
        finally
        {
            _gate.Exit();
        }

        return true;
    }

    private static long OrUnbounded(long limit) => limit > 0 ? limit : long.MaxValue;

    /// <summary>The default if there is no file, or it could not be used.</summary>
    private T? Ask<T>(Func<RegionFile, T> question)
    {
        T? answer = default;
        Use(file => { answer = question(file); });
        return answer;
    }

    private RegionFile? Open(bool creates)
    {
        if (_mustDiscard)
        {
            Discard();
        }

        if (_file is null && _entries == 0 && creates)
        {
            DiskFolder.Create(path).Dispose();
        }

        if (_entries > 0 || creates)
        {
            _file ??= new RegionFile(path, Size);
        }

        return _file;
    }

    private void Discard()
    {
        var file = _file;
        _file = null;
        _entries = 0;
        _bytes = 0;
        _mustDiscard = false;
        try
        {
            file?.Dispose();
            File.Delete(path);
        }
        catch (Exception exception) when (DiskFolder.IsFault(exception) || exception is System.Data.Common.DbException)
        {
            // It counts as empty, so it is never read again, and the next write replaces it.
        }
    }
}
