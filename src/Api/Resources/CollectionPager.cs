using System.Collections.Concurrent;
using Api.Input;
using Bullpen;
using Domain;
using Infrastructure;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Options;

namespace Api.Resources;

/// <summary>
/// Pages a collection from its region. One that proves too large for the cache would be loaded whole for every page,
/// so it is remembered and paged by the database. That memory only picks the way: both give the same answer.
/// </summary>
internal sealed class CollectionPager(ISecondLevelCache cache, IOptions<BullpenOptions> options)
{
    // More than the cache counts for a row with the longest code and name.
    private const int MostRowBytes = 1024;

    private readonly int _mostRows = options.Value.MaxResultRows;
    private readonly int _rowsThatAlwaysFit = Math.Min(options.Value.MaxResultRows, options.Value.MaxResultBytes / MostRowBytes);
    private readonly ConcurrentDictionary<(string Role, int OwnerId), bool> _tooLarge = [];

    /// <param name="collection">Its role, such as <c>Team.Players</c>, and its owner.</param>
    /// <param name="paging">The page wanted.</param>
    /// <param name="sorting">Its order. Only the database sorts, so that a collection is ordered just as a list is.</param>
    /// <param name="db">The request's context.</param>
    /// <param name="load">Loads the members through their region. It may stop at the number that it is given.</param>
    /// <param name="members">The same rows as a query; a function, since building one costs more than a hit.</param>
    /// <param name="show">Makes an item of the answer.</param>
    /// <param name="aborted">The request's token.</param>
    public async Task<Ok<PageResponse<TResponse>>> PageAsync<TRow, TResponse>(
        (string Role, int OwnerId) collection,
        Paging paging,
        Sorting<TResponse> sorting,
        AppDb db,
        Func<int, ValueTask<ICollection<TRow>>> load,
        Func<IQueryable<TRow>> members,
        Func<TRow, TResponse> show,
        CancellationToken aborted)
        where TRow : VersionedEntity
    {
        if (sorting.Sort is not null)
        {
            var page = await paging.OfQueryAsync(Ordered(), show, aborted);
            if (page.Value!.Total == 0)
            {
                // Loading tells an empty collection from one whose owner does not exist.
                await load(1);
            }

            return page;
        }

        if (_tooLarge.ContainsKey(collection) && await Ordered().Cacheable().CountAsync(aborted) <= _rowsThatAlwaysFit)
        {
            _tooLarge.TryRemove(collection, out _);
        }

        if (!_tooLarge.ContainsKey(collection))
        {
            var rows = await load(_mostRows + 1);
            if (rows.Count <= _rowsThatAlwaysFit || (rows.Count <= _mostRows && cache.ContainsCollection(collection.Role, collection.OwnerId)))
            {
                return paging.OfCollection(rows, show);
            }

            _tooLarge[collection] = true;
        }

        return await paging.OfQueryAsync(Ordered(), show, aborted);

        IOrderedQueryable<TRow> Ordered() => sorting.Apply(members(), row => row.Id, db.BinaryCollation);
    }
}
