namespace Bullpen.Databases;

internal enum RelationKind
{
    Table,
    View,

    /// <summary>Its rows come from elsewhere: a materialized view, or a foreign or virtual table.</summary>
    Other,
}

/// <summary>A table, or something that is read like one.</summary>
internal sealed record CatalogRelation(string? Schema, string Name, RelationKind Kind)
{
    /// <summary>The tables that it is a partition of, or inherits from.</summary>
    public string[] Parents { get; init; } = [];

    /// <summary>What a view's query reads.</summary>
    public Sources Query { get; init; } = Sources.None;

    /// <summary>The writes to a view that the database carries out on its tables.</summary>
    public WriteKinds PassesOn { get; init; }

    /// <summary>A view that reads its tables with the rights of another role than the login's.</summary>
    public bool ReadsAsOwner { get; init; }

    /// <summary>What the policies read. Null unless row-level security is enabled.</summary>
    public Sources? Policies { get; init; }

    /// <summary>Whether the policies bind the login, as they do not bind an owner or a superuser.</summary>
    public bool PoliciesApply { get; init; }

    public override string ToString() =>
        $"{Schema}.{Name} {Kind} {string.Join(',', Parents)} {Query} {PassesOn} {ReadsAsOwner} {Policies} {PoliciesApply} "
        + $"{Query.Definition} {Policies?.Definition}";
}

/// <summary>What the result of a view or a policy depends on.</summary>
/// <param name="Tables">The relations that it reads, itself or through functions.</param>
/// <param name="Unsteady">Something in it that changes by itself or cannot be read through, or null.</param>
/// <param name="Session">Something in it that depends on the database session, or null.</param>
/// <param name="Definition">A hash of its code and of all that it calls, since other code gives other rows from the same tables.</param>
internal sealed record Sources(string[] Tables, string? Unsteady = null, string? Session = null, ulong Definition = 0)
{
    public static readonly Sources None = new([]);

    public override string ToString() => $"[{string.Join(',', Tables)};{Unsteady};{Session}]";
}

internal enum KeyAction
{
    None,
    Cascade,
    SetNull,
    SetDefault,
}

/// <summary>A foreign key of the dependent table, whose columns match the principal's in order.</summary>
internal sealed record CatalogForeignKey(
    string? Schema, string Table, string[] Columns, string? PrincipalSchema, string Principal, string[] PrincipalColumns)
{
    public KeyAction OnDelete { get; init; }

    public KeyAction OnUpdate { get; init; }

    /// <summary>No row breaks it now, and no statement can leave one that does.</summary>
    public bool IsEnforced { get; init; }

    public override string ToString() =>
        $"{Schema}.{Table}({string.Join(',', Columns)}) {PrincipalSchema}.{Principal}({string.Join(',', PrincipalColumns)}) "
        + $"{OnDelete} {OnUpdate} {IsEnforced}";
}

/// <summary>Columns in which no two rows of a table agree, at any moment.</summary>
internal sealed record CatalogUniqueKey(string? Schema, string Table, string[] Columns)
{
    public override string ToString() => $"{Schema}.{Table} unique({string.Join(',', Columns.Order(StringComparer.Ordinal))})";
}
