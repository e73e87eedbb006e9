using System.Globalization;

namespace Bullpen.Databases.PostgreSql;

/// <summary>
/// A <c>pg_snapshot</c>: the transactions below <paramref name="Next"/> had ended, except the <paramref name="Open"/> ones.
/// Unlike a serial number, it stays true of a transaction that wrote first and commits last.
/// </summary>
internal sealed record Snapshot(ulong Next, ulong[] Open)
{
    /// <summary>Selects the log's entries that this snapshot could not see.</summary>
    public string Unseen => Open.Length == 0 ? $"xid >= '{Next}'" : $"(xid >= '{Next}' OR xid IN ('{string.Join("', '", Open)}'))";

    public static Snapshot? Parse(string text)
    {
        var numbers = text.Split([':', ','], StringSplitOptions.RemoveEmptyEntries)
            .Select(part => ulong.TryParse(part, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : 0).ToArray();
        return numbers.Length < 2 || numbers.Contains(0UL) ? null : new Snapshot(numbers[1], numbers[2..]);
    }

    /// <summary>Whether some transaction had ended for the other snapshot that had not for this one.</summary>
    public bool IsBefore(Snapshot other) => Next < other.Next || Open.Except(other.Open).Any(transaction => transaction < other.Next);
}
