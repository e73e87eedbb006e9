namespace Bullpen.Proofs.Recording;

internal enum Table
{
    Teams,
    Players,
    Sponsors,
    Deals,
    Goals,
}

/// <summary>One version of a row. No value is written twice, so a value names its write. A deal's id is its sponsor's.</summary>
internal sealed record Row(Table Table, int Id, long Value = 0, int? TeamId = null, string Code = null, int? PlayerId = null)
{
    public bool HasKeyOf(Row other) => Table == other.Table && Id == other.Id && (Table != Table.Deals || TeamId == other.TeamId);

    public override string ToString() => Table switch
    {
        Table.Players => $"player {Id}={Value} code {Code} team {TeamId}",
        Table.Teams => $"team {Id}={Value}",
        Table.Sponsors => $"sponsor {Id}={Value}",
        Table.Goals => $"goal {Id}={Value} code {Code} player {PlayerId}",
        _ => $"deal {TeamId}-{Id}",
    };
}
