using Bullpen.Proofs.Recording;

namespace Bullpen.Proofs.Judging;

internal enum Guarantee
{
    Fresh,
    Committed,
    OwnWrites,
    Whole,
    Isolation,
}

internal sealed record Violation(Guarantee Guarantee, Observation Read, string Reason)
{
    public override string ToString() =>
        $"{Guarantee}: a {(Read.WasHit ? "hit" : "miss")} on {Read.Question} gave [{string.Join(" | ", Read.Answer)}], {Reason}.";
}
