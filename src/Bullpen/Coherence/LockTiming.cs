namespace Bullpen.Coherence;

/// <summary>When a writer locks a cell; the strictest comes first. The cell is invalidated at the end regardless.</summary>
internal enum LockTiming : byte
{
    AtWrite,
    AtCommit,
    Never,
}
