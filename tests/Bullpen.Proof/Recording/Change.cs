namespace Bullpen.Proofs.Recording;

internal enum Verb
{
    Insert,
    Delete,
    SetValue,
    Move,
    Rename,
}

/// <summary>How a change is sent.</summary>
internal enum Route
{
    Tracked,
    Stub,
    Bulk,
    DeclaredSql,
    UndeclaredSql,
}

/// <summary>One save or statement, with the new versions of the rows of one table.</summary>
internal sealed record Change(Verb Verb, Route Route, params Row[] Rows)
{
    public override string ToString() => $"{Route} {Verb} {string.Join(", ", Rows.AsEnumerable())}";
}
