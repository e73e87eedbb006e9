using Bullpen.Coherence;
using Bullpen.Storage;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>A query's narrow proof in one database, less the rows and groups that each result fills in.</summary>
/// <param name="Terms">What it was written for.</param>
/// <param name="Claims">Empty if no write can be judged narrowly.</param>
/// <param name="Lists">Each makes one of a result's lists of cells.</param>
/// <param name="Censuses">Those that a claim can use, in the order in which they must run.</param>
/// <param name="Unique">The occurrences whose narrowest pin the database keeps unique.</param>
internal sealed record ProofRules(
    ProofTerms Terms, Claim[] Claims, Func<ResultFacts, int[]?>[] Lists, CensusNeed[] Censuses, HashSet<Occurrence> Unique)
{
    public NarrowProof? ProofFor(int[] required, RowLayout[] layouts, RowSet?[] statements, QueryArguments arguments)
    {
        if (Claims.Length == 0)
        {
            return null;
        }

        var facts = new ResultFacts(layouts, statements, arguments, Unique);
        return new ResultProof(required, Claims, Array.ConvertAll(Lists, list => list(facts)));
    }
}

/// <param name="Catalog">Its digest.</param>
/// <param name="TrustsForeignKeys">Whether the catalog's word on them counts.</param>
/// <param name="HasHiddenFilter">A declared tenant may stand for a filter on columns that no query names.</param>
internal readonly record struct ProofTerms(string Catalog, bool TrustsForeignKeys, bool HasHiddenFilter);
