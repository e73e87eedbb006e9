using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Reads;
using Bullpen.EntityFramework.Session;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Update;

namespace Bullpen.EntityFramework.Writes;

/// <summary>
/// Reads the rows of <see cref="CacheStrategy.Transactional"/> entities back after their commit. The
/// database may have rounded or defaulted what was sent, and an ordinary fill needs no proof of its own.
/// </summary>
internal sealed class Refills(CacheSession session)
{
    // Each costs the writer a statement, so a larger commit only invalidates.
    private const int MaxRows = 32;

    private List<(Lookup Lookup, IUpdateEntry Entry)>? _saving;
    private List<(Lookup Lookup, object?[] Key)>? _saved;

    public void Note(IReadOnlyModificationCommand command)
    {
        for (var i = 0; i < command.Entries.Count && command.EntityState != EntityState.Deleted; i++)
        {
            var entry = command.Entries[i];
            if (session.Model[entry.EntityType].Strategy == CacheStrategy.Transactional
                && !(_saving?.Count > MaxRows)
                && !(_saved?.Count > MaxRows))
            {
                // An owned reference shares its owner's key. Reads by key mostly go through the hierarchy's root.
                var owner = ModelPolicy.OwnerOf(entry.EntityType);
                foreach (var type in new[] { owner, owner.GetRootType() }.Distinct())
                {
                    if (session.Model[type].ByPrimaryKey is { } lookup && lookup.IsCached(session.Cache.Options)
                        && entry.EntityType.FindPrimaryKey()!.Properties.Count == lookup.Properties.Count)
                    {
                        (_saving ??= []).Add((lookup, entry));
                    }
                }
            }
        }
    }

    /// <summary>Call once the save has run, when generated keys are known.</summary>
    public void ReadKeys()
    {
        foreach (var (lookup, entry) in _saving ?? [])
        {
            object?[] key = [.. entry.EntityType.FindPrimaryKey()!.Properties.Select(entry.GetCurrentValue)];
            if (!(_saved ??= []).Any(known => known.Lookup == lookup && known.Key.SequenceEqual(key)))
            {
                _saved.Add((lookup, key));
            }
        }

        _saving = null;
    }

    public async ValueTask RunAsync(bool async, CancellationToken cancellationToken)
    {
        if (Interlocked.Exchange(ref _saved, null) is not { Count: <= MaxRows } rows)
        {
            return;
        }

        try
        {
            foreach (var (lookup, key) in rows)
            {
                var query = KeyQueries.For(session.Context, lookup, key, session.Context.ChangeTracker.QueryTrackingBehavior);
                _ = async ? await query.FirstOrDefaultAsync(cancellationToken).ConfigureAwait(false) : query.FirstOrDefault();
            }
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            // The commit stands and its rows are invalidated, so all this costs is a miss. EF has logged it.
        }
    }
}
