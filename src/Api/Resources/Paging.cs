using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Api.Input;
using Bullpen;
using Domain;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.EntityFrameworkCore;

namespace Api.Resources;

internal sealed record PageResponse<T>(IReadOnlyList<T> Items, int Total, int Page, int PageSize);

internal sealed record Paging(
    [property: Range(1, int.MaxValue), DefaultValue(1)] int Page,
    [property: Range(1, Paging.MaxSize), DefaultValue(Paging.DefaultSize)] int PageSize) : IQueryParameters
{
    public const int DefaultSize = 50;
    public const int MaxSize = 500;

    private int Offset => (int)Math.Min((Page - 1L) * PageSize, int.MaxValue);

    public static ValueTask<Paging?> BindAsync(HttpContext http) =>
        new(new Paging(http.Request.Whole("page", min: 1) ?? 1, http.Request.Whole("pageSize", min: 1, MaxSize) ?? DefaultSize));

    /// <summary>A page of a query, cut by the database. The count and each page are cached apart.</summary>
    public async Task<Ok<PageResponse<TResponse>>> OfQueryAsync<TRow, TResponse>(IOrderedQueryable<TRow> query, Func<TRow, TResponse> show, CancellationToken aborted)
        where TRow : class
    {
        var total = await query.Cacheable().CountAsync(aborted);
        return Answer(Offset < total ? await query.AsNoTracking().Skip(Offset).Take(PageSize).Cacheable().ToListAsync(aborted) : [], total, show);
    }

    /// <summary>A page of a loaded collection, so that every page is served by one load.</summary>
    public Ok<PageResponse<TResponse>> OfCollection<TRow, TResponse>(ICollection<TRow> rows, Func<TRow, TResponse> show)
        where TRow : VersionedEntity =>
        Answer(rows.OrderBy(row => row.Id).Skip(Offset).Take(PageSize), rows.Count, show);

    private Ok<PageResponse<TResponse>> Answer<TRow, TResponse>(IEnumerable<TRow> rows, int total, Func<TRow, TResponse> show) =>
        TypedResults.Ok(new PageResponse<TResponse>([.. rows.Select(show)], total, Page, PageSize));
}
