namespace Bullpen.Proofs.Recording;

/// <summary>What one read returned.</summary>
/// <param name="Question">What it asked.</param>
/// <param name="Answer">One part for each statement that it takes uncached; see <see cref="Answers"/>.</param>
/// <param name="WasHit">Whether it sent no SQL and computed nothing.</param>
/// <param name="Floor">The number of the league's last commit that was due before it began.</param>
/// <param name="IsAmongNodes">Whether its node is one of several, where a split query is stored only from one snapshot.</param>
internal sealed record Observation(Question Question, string[] Answer, bool WasHit, long Floor, bool IsAmongNodes = false);

/// <summary>The text of an answer, which is the same for equal rows in any order.</summary>
internal static class Answers
{
    public const char Separator = ';';

    public static string Of(params IEnumerable<Row> rows) => Of(rows.Where(row => row is not null).Select(row => row.ToString()));

    public static string Of(IEnumerable<string> lines) => string.Join(Separator, lines.Order(StringComparer.Ordinal));

    public static string Pair(int player, long teamValue) => $"player {player} in team of value {teamValue}";

    public static string Sum(long sum) => $"sum {sum}";
}
