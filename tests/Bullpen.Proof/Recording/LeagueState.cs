using System.Collections.Concurrent;
using System.Collections.Immutable;

namespace Bullpen.Proofs.Recording;

/// <summary>A model of one league's rows. Leagues share the tables, and so the cache's cells, but no row.</summary>
internal sealed class LeagueState(ImmutableArray<Row> rows)
{
    public const int KeysPerLeague = 10;

    private readonly ConcurrentDictionary<Question, string[]> _answers = new(concurrencyLevel: 1, capacity: 7);

    public static LeagueState Empty { get; } = new([]);

    public ImmutableArray<Row> Rows { get; } = rows;

    public static int LeagueOf(int key) => (key - 1) / KeysPerLeague;

    public static int FirstKey(int league) => (league * KeysPerLeague) + 1;

    public static string CodeOf(int key) => $"c{key}";

    public IEnumerable<Row> In(Table table) => Rows.Where(row => row.Table == table);

    public Row Find(Table table, int id) => Rows.FirstOrDefault(row => row.Table == table && row.Id == id);

    public bool HasRowsOf(LeagueState other) => Rows.ToHashSet().SetEquals(other.Rows);

    public bool HasKeysOf(LeagueState other, Table table) =>
        In(table).Select(row => row.Id).ToHashSet().SetEquals(other.In(table).Select(row => row.Id));

    public LeagueState Apply(Change change)
    {
        var others = Rows.Where(row => !change.Rows.Any(row.HasKeyOf));
        return new([.. change.Verb == Verb.Delete ? change.Rows.Aggregate(others, Cascade) : others.Concat(change.Rows)]);
    }

    /// <summary>What the database would answer in this state.</summary>
    public string[] Answer(Question question) => _answers.GetOrAdd(question, static (asked, state) => state.WorkOut(asked), this);

    public override string ToString() => Answers.Of(Rows);

    private string[] WorkOut(Question question)
    {
        var key = question.Key;
        return question.Kind switch
        {
            ReadKind.FindPlayer or ReadKind.PlayerByKey or ReadKind.Reload or ReadKind.DatabaseValues => [Answers.Of(Find(Table.Players, key))],
            ReadKind.FindTeam => [Team(key)],
            ReadKind.FindSponsor => [Answers.Of(Find(Table.Sponsors, key))],
            ReadKind.NaturalId => [Answers.Of(In(Table.Players).Where(player => player.Code == CodeOf(key)))],
            ReadKind.OneToMany => [Answers.Of(PlayersOf(key))],
            ReadKind.ManyToMany => [Answers.Of(SponsorsOf(key))],
            ReadKind.ListQuery => [Answers.Of(In(Table.Players))],
            ReadKind.JoinQuery => [Answers.Of(In(Table.Teams).SelectMany(team => PlayersOf(team.Id).Select(player => Answers.Pair(player.Id, team.Value))))],
            ReadKind.SumQuery => [Sum(key)],
            ReadKind.IncludeQuery => [Answers.Of(PlayersOf(key).Append(Find(Table.Teams, key)))],
            ReadKind.SplitQuery => [Team(key), Answers.Of(PlayersOf(key)), Answers.Of(SponsorsOf(key))],
            ReadKind.Computed => [Team(key), Sum(key)],
            >= ReadKind.KeyWithCondition and <= ReadKind.FindGoal => [Workload.NarrowReads.Answer(this, question)],
            >= ReadKind.FindSquad => [Workload.UndeclaredRules.Answer(this, question)],
            _ => throw new ArgumentOutOfRangeException(nameof(question)),
        };
    }

    private static IEnumerable<Row> Cascade(IEnumerable<Row> rows, Row deleted) => deleted.Table switch
    {
        Table.Teams => rows.Where(row => row.Table != Table.Deals || row.TeamId != deleted.Id).Select(row => row.TeamId == deleted.Id ? row with { TeamId = null } : row),
        Table.Sponsors => rows.Where(row => row.Table != Table.Deals || row.Id != deleted.Id),
        Table.Players => rows.Where(row => row.PlayerId != deleted.Id),
        _ => rows,
    };

    private string Team(int team) => Answers.Of(Find(Table.Teams, team));

    private string Sum(int team) => Answers.Sum(PlayersOf(team).Sum(player => player.Value));

    private IEnumerable<Row> PlayersOf(int team) => In(Table.Players).Where(player => player.TeamId == team);

    private IEnumerable<Row> SponsorsOf(int team) => In(Table.Deals).Where(deal => deal.TeamId == team).Select(deal => Find(Table.Sponsors, deal.Id));
}
