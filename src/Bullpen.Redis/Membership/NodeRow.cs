using System.Globalization;
using Bullpen.Coherence;

namespace Bullpen.Redis.Membership;

/// <summary>A node's row in the membership table. Its name and mode are only for people to read.</summary>
/// <param name="Id">Random, and new with each start.</param>
/// <param name="Name">As in <see cref="NodeInfo"/>.</param>
/// <param name="Beat">Rises with each renewal.</param>
/// <param name="Mode">As it was when the renewal began.</param>
/// <param name="Holds">The names of the cells that it holds.</param>
internal sealed record NodeRow(long Id, string Name, long Beat, NodeMode Mode, ulong[] Holds)
{
    /// <summary>
    /// The beat with which the row was inserted, which tells a row that was deleted and made again. The database sets it.
    /// </summary>
    public long Since { get; init; }

    public string HoldsText => string.Join(' ', Holds.Select(name => name.ToString("x", CultureInfo.InvariantCulture)));

    public static NodeRow Parse(long id, string name, long beat, string mode, string holds) => new(
        id,
        name,
        beat,
        Enum.TryParse<NodeMode>(mode, out var known) && Enum.IsDefined(known) ? known : NodeMode.Serving,
        [.. holds.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(ParseHold)]);

    // A hold that cannot be read may cover anything.
    private static ulong ParseHold(string text) =>
        ulong.TryParse(text, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var cell) ? cell : Stamps.Everything;
}
