namespace Bullpen.Parity.Tests.Survival.Model;

/// <summary>What the database does about the model's foreign keys. Under all but the first, a row can precede its principal.</summary>
public enum ForeignKeys
{
    Enforced,

    /// <summary>The schema has no constraints.</summary>
    Absent,

    /// <summary>It has them, but SQLite's connections or PostgreSQL's triggers do not check them.</summary>
    SwitchedOff,

    /// <summary>New rows are checked, but older ones dangle: <c>NOT VALID</c> on PostgreSQL, written unchecked on SQLite.</summary>
    Unvalidated,
}
