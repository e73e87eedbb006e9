namespace Bullpen.Parity.Tests.Generators;

internal enum Ending
{
    List,

    /// <summary>A list whose order the query leaves open.</summary>
    Set,
    First,
    Single,
    Count,
    Any,

    /// <summary>The caller stops after the first result.</summary>
    Abandoned,
}

/// <summary>The ways to run a query.</summary>
internal static class Endings
{
    public static async Task<object> RunAsync<T>(IQueryable<T> query, Ending ending, bool isAsync) => ending switch
    {
        Ending.List => isAsync ? await query.ToArrayAsync() : query.ToArray(),
        Ending.Set => isAsync ? await query.ToListAsync() : query.ToList(),
        Ending.First => isAsync ? await query.FirstOrDefaultAsync() : query.FirstOrDefault(),
        Ending.Single => isAsync ? await query.SingleAsync() : query.Single(),
        Ending.Count => isAsync ? await query.CountAsync() : query.Count(),
        Ending.Any => isAsync ? await query.AnyAsync() : query.Any(),
        _ => isAsync ? await query.AsAsyncEnumerable().FirstOrDefaultAsync() : query.AsEnumerable().FirstOrDefault(),
    };
}
