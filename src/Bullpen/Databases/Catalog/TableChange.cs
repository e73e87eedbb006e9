namespace Bullpen.Databases;

[Flags]
internal enum WriteKinds
{
    None = 0,
    Insert = 1,
    Update = 2,
    Delete = 4,

    /// <summary>SQLite's <c>OR REPLACE</c>, which a statement passes on to those of its triggers.</summary>
    Replace = 8,
    All = Insert | Update | Delete | Replace,
}

/// <summary>Some kinds of write to one table.</summary>
/// <param name="Table">Its bare name.</param>
/// <param name="Kinds">What happens to its rows.</param>
/// <param name="Columns">Those that an update sets. Null if they could be any.</param>
internal sealed record TableChange(string Table, WriteKinds Kinds, string[]? Columns = null)
{
    /// <summary>Whether one write to the table could be both this and the other.</summary>
    public bool Overlaps(TableChange other)
    {
        var common = Kinds & other.Kinds;
        if (common != WriteKinds.Update || Columns is null || other.Columns is null)
        {
            return common != WriteKinds.None;
        }

        return Columns.Intersect(other.Columns, StringComparer.OrdinalIgnoreCase).Any();
    }

    /// <summary>Equal for equal changes.</summary>
    public override string ToString() => $"{Kinds} {Table}({string.Join(',', Columns ?? ["*"])})";
}

internal enum EffectOrigin
{
    /// <summary>A trigger, a rule, a default that calls a function, or a table's own way with conflicts or history.</summary>
    Code,

    /// <summary><c>ON DELETE CASCADE</c> or <c>SET NULL</c>, which a model can map.</summary>
    DeleteAction,

    /// <summary>Any other action of a foreign key.</summary>
    OtherAction,

    /// <summary>It sets columns of the very row that is inserted or updated, and of no other.</summary>
    OwnRow,
}

/// <summary>A write that the database makes by itself because of another.</summary>
/// <param name="Cause">What sets it off.</param>
/// <param name="Result">What it writes.</param>
/// <param name="Origin">What kind of thing does that.</param>
/// <param name="ForeignKey">The columns of the foreign key whose action it is.</param>
internal sealed record WriteEffect(TableChange Cause, TableChange Result, EffectOrigin Origin, string[]? ForeignKey = null)
{
    public override string ToString() => $"{Cause} > {Result} {Origin} {string.Join(',', ForeignKey ?? [])}";
}

/// <summary>A trigger, a rule or a default: code that a write runs.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Cause">What sets it off.</param>
/// <param name="WhyOpaque">Why it cannot be read through, so that it may write any table. Null if it can.</param>
internal sealed record CatalogTrigger(string Name, TableChange Cause, string? WhyOpaque);
