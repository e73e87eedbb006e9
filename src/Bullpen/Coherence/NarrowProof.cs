namespace Bullpen.Coherence;

/// <summary>Shows that a result is unchanged, though some of the cells of its wide proof have been written.</summary>
internal abstract class NarrowProof
{
    /// <summary>An estimate of the memory that it takes, beside what it shares with others.</summary>
    public abstract int Bytes { get; }

    public abstract bool Holds(Stamps stamps, ulong stamp);

    /// <summary>Why it does not hold. Null if it does, or cannot say.</summary>
    public virtual Blame? Blame(Stamps stamps, ulong stamp) => null;
}

/// <summary>The narrow proof of one query's result.</summary>
/// <param name="required">Cells that must all be current.</param>
/// <param name="claims">The same for all results of the query.</param>
/// <param name="lists">This result's rows and groups as cells, which the claims refer to. Null where they are not known.</param>
internal sealed class ResultProof(int[] required, Claim[] claims, int[]?[] lists) : NarrowProof
{
    private const int ObjectBytes = 32;

    public override int Bytes =>
        (3 * ObjectBytes) + (4 * required.Length) + lists.Sum(list => list is { Length: > 0 } ? 8 + ObjectBytes + (4 * list.Length) : 8);

    public override bool Holds(Stamps stamps, ulong stamp)
    {
        foreach (var claim in claims)
        {
            if (!stamps.AreCurrent(claim.Wide, stamp) && !HoldsNarrowly(claim, stamps, stamp))
            {
                return false;
            }
        }

        return stamps.AreCurrent(required, stamp);
    }

    public override Blame? Blame(Stamps stamps, ulong stamp)
    {
        if (stamps.Blame(required, stamp) is { } blame)
        {
            return blame;
        }

        foreach (var claim in claims)
        {
            if (!stamps.AreCurrent(claim.Wide, stamp) && !HoldsNarrowly(claim, stamps, stamp))
            {
                return BlameNarrowly(claim, stamps, stamp) ?? stamps.Blame(claim.Wide, stamp);
            }
        }

        return null;
    }

    // A wide cell names its latest write, which may have been a harmless one to another row.
    private Blame? BlameNarrowly(Claim claim, Stamps stamps, ulong stamp)
    {
        foreach (var checks in claim.Narrow)
        {
            foreach (var check in checks)
            {
                var keys = check.List == Check.NoList ? [] : lists[check.List];
                var isTested = check.List == Check.NoList || keys is { Length: > 0 };
                if (isTested && (stamps.Blame(keys, stamp, check.Aspects) ?? stamps.Blame(check.Guards, stamp)) is { } blame)
                {
                    return blame;
                }
            }
        }

        return null;
    }

    private bool HoldsNarrowly(Claim claim, Stamps stamps, ulong stamp)
    {
        foreach (var checks in claim.Narrow)
        {
            if (AllPass(checks, stamps, stamp))
            {
                return true;
            }
        }

        return false;
    }

    // Guards come before keys: a writer that learns a generated key locks that key's cell before it unlocks the guard.
    private bool AllPass(Check[] checks, Stamps stamps, ulong stamp)
    {
        foreach (var check in checks)
        {
            var passes = check.List == Check.NoList
                ? stamps.AreCurrent(check.Guards, stamp)
                : lists[check.List] is { } keys
                    && (keys.Length == 0 || (stamps.AreCurrent(check.Guards, stamp) && stamps.AreCurrent(keys, stamp, check.Aspects)));
            if (!passes)
            {
                return false;
            }
        }

        return true;
    }
}

/// <summary>That one kind of write to one occurrence of a table has left a result alone.</summary>
/// <param name="Wide">It holds if these cells are current.</param>
/// <param name="Narrow">It also holds if all the checks of any one of these pass.</param>
internal sealed record Claim(int[] Wide, params Check[][] Narrow);

/// <summary>That none of a list of rows or groups was written.</summary>
/// <param name="Guards">The cells of writes that did not say which rows or groups they wrote.</param>
/// <param name="List">Which of the result's lists.</param>
/// <param name="Aspects">What matters of each row.</param>
internal sealed record Check(int[] Guards, int List = Check.NoList, uint Aspects = Aspects.All)
{
    public const int NoList = -1;
}

/// <summary>The narrow proof of a computed value: each result that its function read is unchanged.</summary>
/// <param name="required">The cells of the reads that have only a wide proof.</param>
/// <param name="parts">The other reads.</param>
internal sealed class CombinedProof(int[] required, ProvenRead[] parts) : NarrowProof
{
    public override int Bytes => 64 + (4 * required.Length) + parts.Sum(part => 48 + (4 * part.Wide.Length) + part.Narrow.Bytes);

    public override bool Holds(Stamps stamps, ulong stamp)
    {
        foreach (var part in parts)
        {
            if (!stamps.AreCurrent(part.Wide, part.Stamp) && !part.Narrow.Holds(stamps, part.Stamp))
            {
                return false;
            }
        }

        return stamps.AreCurrent(required, stamp);
    }

    public override Blame? Blame(Stamps stamps, ulong stamp)
    {
        foreach (var part in parts)
        {
            if (!stamps.AreCurrent(part.Wide, part.Stamp) && part.Narrow.Blame(stamps, part.Stamp) is { } blame)
            {
                return blame;
            }
        }

        return stamps.Blame(required, stamp);
    }
}

/// <summary>One read with both of its proofs, which hold only from its own stamp.</summary>
internal readonly record struct ProvenRead(ulong Stamp, int[] Wide, NarrowProof Narrow);
