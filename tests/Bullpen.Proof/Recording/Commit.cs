namespace Bullpen.Proofs.Recording;

/// <param name="Number">Its place in its league's order.</param>
/// <param name="State">The league once it has landed.</param>
/// <param name="Description">What it did, for a violation's message.</param>
/// <param name="IsUnlocked">Whether some reader meets no lock of it, and hears of it only after it has landed: it came from outside, or from another node.</param>
internal sealed record Commit(long Number, LeagueState State, string Description, bool IsUnlocked = false)
{
    private const int MaxDescription = 500;

    public static Commit Decode(long number, ReadOnlySpan<byte> bytes)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes.ToArray()));
        int? ReadParent() => reader.ReadInt32() is > 0 and var key ? key : null;
        string ReadCode() => reader.ReadString() is not "" and var code ? code : null;
        Row ReadRow(int index) =>
            new((Table)reader.ReadByte(), reader.ReadInt32(), reader.ReadInt64(), ReadParent(), ReadCode(), ReadParent());
        return new(number, new([.. Enumerable.Range(0, reader.ReadByte()).Select(ReadRow)]), reader.ReadString(), reader.ReadBoolean());
    }

    public byte[] Encode()
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        writer.Write((byte)State.Rows.Length);
        foreach (var row in State.Rows)
        {
            writer.Write((byte)row.Table);
            writer.Write(row.Id);
            writer.Write(row.Value);
            writer.Write(row.TeamId ?? 0);
            writer.Write(row.Code ?? "");
            writer.Write(row.PlayerId ?? 0);
        }

        writer.Write(Description[..Math.Min(Description.Length, MaxDescription)]);
        writer.Write(IsUnlocked);
        return bytes.ToArray();
    }
}
