namespace Bullpen.Coherence;

/// <summary>A timer or task made in its scope does not keep the caller's request, context or transaction alive.</summary>
internal static class DetachedFlow
{
    public static AsyncFlowControl? Enter() => ExecutionContext.IsFlowSuppressed() ? null : ExecutionContext.SuppressFlow();
}
