using Api.Http;
using Domain;
using Infrastructure;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.EntityFrameworkCore;

namespace Api.Resources;

/// <summary>
/// Finding, changing and deleting one row by id. No write takes the request's cancellation token:
/// a cancelled commit has an unknown outcome, which keeps its rows out of the cache for a while.
/// </summary>
internal static class Rows
{
    public static async ValueTask<T> RequireAsync<T>(this DbSet<T> rows, int id, CancellationToken aborted = default)
        where T : VersionedEntity =>
        await rows.FindAsync([id], aborted) ?? throw ProblemException.NotFound<T>(id);

    /// <summary>Runs <paramref name="save"/> on the row with its version raised.</summary>
    public static Task<T> UpdateAsync<T>(this DbSet<T> rows, int id, RowRequest body, HttpRequest request, Func<T, Task> save)
        where T : VersionedEntity
    {
        body.RequireId(id);
        return rows.WriteAsync(id, request, row =>
        {
            row.Version++;
            return save(row);
        });
    }

    public static async Task<NoContent> DeleteAsync<T>(this AppDb db, int id, HttpRequest request)
        where T : VersionedEntity
    {
        await db.Set<T>().WriteAsync(id, request, row =>
        {
            db.Remove(row);
            return db.SaveChangesAsync();
        });
        return TypedResults.NoContent();
    }

    /// <summary>
    /// Writes a row under <c>If-Match</c>. The first try trusts the cache, and the statement checks the version.
    /// If another writer came first, the row is read again from the database and the condition is judged anew.
    /// </summary>
    public static async Task<T> WriteAsync<T>(this DbSet<T> rows, int id, HttpRequest request, Func<T, Task> write)
        where T : VersionedEntity
    {
        var row = await rows.RequireAsync(id);
        for (var reloaded = false; ; reloaded = true)
        {
            if (request.IfMatchAllows(row.Version))
            {
                try
                {
                    await write(row);
                    return row;
                }
                catch (DbUpdateConcurrencyException)
                {
                    // Some writer wins each round, so the loop ends; and it ends at once if the client has gone.
                    request.HttpContext.RequestAborted.ThrowIfCancellationRequested();
                }
            }
            else if (reloaded)
            {
                throw ETags.Stale(row.Version);
            }

            var entry = rows.Entry(row);
            await entry.ReloadAsync();
            if (entry.State == EntityState.Detached)
            {
                throw ProblemException.NotFound<T>(id);
            }
        }
    }

    /// <summary>Awaits a write, and answers with <paramref name="problem"/> if the database refuses it for this reason.</summary>
    public static async Task<int> Refusing(this Task<int> write, DatabaseFault fault, Func<ProblemException> problem)
    {
        try
        {
            return await write;
        }
        catch (Exception exception) when (exception.Fault() == fault)
        {
            throw problem();
        }
    }
}
