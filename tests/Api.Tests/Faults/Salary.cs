namespace Api.Tests.Faults;

/// <summary>
/// The salary of a team's only player, which one writer only ever raises. So a read must show at least
/// what was known to be committed when it began, and at most what had been sent when it ended.
/// </summary>
internal sealed class Salary(int teamId, int playerId, string code)
{
    private readonly Lock _lock = new();
    private long _sent;
    private long _known;

    public string Code => code;

    public string Location => $"/api/players/{playerId}";

    public long Known => Volatile.Read(ref _known);

    /// <summary>A route that shows it for each kind of region: entity, natural id, collection, query and computed value.</summary>
    public string[] Routes => [Location, $"/api/players/by-code/{code}", $"/api/teams/{teamId}/players", $"/api/players?teamId={teamId}", $"/api/teams/{teamId}/payroll"];

    public static async Task<Salary> CreateAsync(ServiceClient api)
    {
        var (teamId, code) = ((await api.AddTeam()).Id, Service.NewCode());
        return new Salary(teamId, (await api.Post("/api/players", new { code, name = code, teamId, salary = 0 })).Is(201).Id, code);
    }

    public static long ShownBy(Reply reply) => (long)(reply["items"]?[0]["salary"] ?? reply["salary"] ?? reply["total"]);

    public object NextBody() => new { code, name = code, teamId, salary = Interlocked.Increment(ref _sent) };

    public void Observe(long shown, long knownBefore, string source)
    {
        var sent = Volatile.Read(ref _sent);
        Assert.True(shown >= knownBefore && shown <= sent, $"{source} shows {shown}, but {knownBefore} was committed and {sent} was the last sent.");
        lock (_lock)
        {
            Volatile.Write(ref _known, Math.Max(_known, shown));
        }
    }
}
