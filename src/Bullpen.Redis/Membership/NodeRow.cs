using System.Globalization;
using Bullpen.Coherence;

namespace Bullpen.Redis.Membership;

/// <summary>A node's row in the membership table. Its name, and any mode but a farewell's, are only for people to read.</summary>
/// <param name="Id">Random, and new with each start.</param>
/// <param name="Name">As in <see cref="NodeInfo"/>.</param>
/// <param name="Beat">Rises with each renewal.</param>
/// <param name="Mode">A <see cref="NodeMode"/>, as it was when the renewal began; or <see cref="Stopped"/>.</param>
/// <param name="Holds">The names of the cells that it holds.</param>
internal sealed record NodeRow(long Id, string Name, long Beat, string Mode, ulong[] Holds)
{
    /// <summary>The mode of a farewell. Release 1.0.0 takes a mode that it does not know for Serving, and acts on none.</summary>
    public const string Stopped = "Stopped";

    public NodeRow(long id, string name, long beat, NodeMode mode, ulong[] holds)
        : this(id, name, beat, mode.ToString(), holds)
    {
    }

    /// <summary>
    /// The beat with which the row was inserted, which tells a row that was deleted and made again. The database sets it.
    /// </summary>
    public long Since { get; init; }

    /// <summary>Every write of its node has been told, and no other will be confirmed.</summary>
    public bool HasStopped => Mode == Stopped;

    public NodeMode KnownMode => Enum.TryParse<NodeMode>(Mode, out var known) && Enum.IsDefined(known) ? known : NodeMode.Serving;

    public string HoldsText => string.Join(' ', Holds.Select(name => name.ToString("x", CultureInfo.InvariantCulture)));

    public static NodeRow Parse(long id, string name, long beat, string mode, string holds) =>
        new(id, name, beat, mode, [.. holds.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(ParseHold)]);

    // A hold that cannot be read may cover anything.
    private static ulong ParseHold(string text) =>
        ulong.TryParse(text, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var cell) ? cell : Stamps.Everything;
}
