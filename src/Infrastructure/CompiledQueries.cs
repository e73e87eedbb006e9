using Domain;
using Microsoft.EntityFrameworkCore;

namespace Infrastructure;

/// <summary>
/// The busiest reads, compiled and untracked: building a LINQ query and tracking its rows cost more than a hit does.
/// The cache knows each by its condition, so none needs a mark. Not static, since a compiled query keeps to one model.
/// </summary>
public sealed class CompiledQueries
{
    // Written with EF.Property, as EF writes its own load of Team.Players: that is the form the collection's region serves.
    private readonly Func<AppDb, int?, IAsyncEnumerable<Player>> _roster =
        EF.CompileAsyncQuery((AppDb db, int? teamId) => db.Players.AsNoTracking().Where(p => EF.Property<int?>(p, nameof(Player.TeamId)) == teamId));

    private readonly Func<AppDb, string, CancellationToken, Task<Team?>> _teamByCode =
        EF.CompileAsyncQuery((AppDb db, string code, CancellationToken _) => db.Teams.AsNoTracking().SingleOrDefault(t => t.Code == code));

    private readonly Func<AppDb, string, CancellationToken, Task<Player?>> _playerByCode =
        EF.CompileAsyncQuery((AppDb db, string code, CancellationToken _) => db.Players.AsNoTracking().SingleOrDefault(p => p.Code == code));

    /// <summary>The members of <see cref="Team.Players"/>, from that collection's region. Reading stops at <paramref name="most"/> of them.</summary>
    public ValueTask<List<Player>> RosterAsync(AppDb db, int teamId, int most, CancellationToken cancellationToken) =>
        _roster(db, teamId).Take(most).ToListAsync(cancellationToken);

    public Task<Team?> TeamByCodeAsync(AppDb db, string code, CancellationToken cancellationToken) =>
        _teamByCode(db, Codes.OneSpelling(code), cancellationToken);

    public Task<Player?> PlayerByCodeAsync(AppDb db, string code, CancellationToken cancellationToken) =>
        _playerByCode(db, Codes.OneSpelling(code), cancellationToken);
}
