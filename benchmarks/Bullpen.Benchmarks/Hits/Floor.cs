using Microsoft.EntityFrameworkCore.ChangeTracking.Internal;
using Microsoft.EntityFrameworkCore.Internal;
using Microsoft.EntityFrameworkCore.Metadata;

#pragma warning disable EF1001 // The floor is the very call that EF's own shaper makes.

namespace Bullpen.Benchmarks.Hits;

/// <summary>What no cache can save: renting a pooled context, building the LINQ tree, and tracking each new entity.</summary>
internal sealed class Floor
{
    private readonly IDbContextFactory<League> _contexts;
    private readonly IEntityType _playerType;
    private readonly IEntityType _teamType;
    private readonly Player[] _roster;
    private readonly Team _team;

    public Floor(Stage stage, int team)
    {
        // The cache makes EF's own tracking faster, so its contexts give the lower floor.
        _contexts = stage.Cached;
        using var db = _contexts.CreateDbContext();
        _playerType = db.Players.EntityType;
        _teamType = db.Teams.EntityType;
        _roster = [.. db.Players.AsNoTracking().Where(player => player.TeamId == team)];
        _team = db.Teams.AsNoTracking().Single(each => each.Id == team);
        Sets = new Sets(TreeOnly.Like(db.Players), TreeOnly.Like(db.Teams));
    }

    /// <summary>Queries on these only build their trees.</summary>
    public Sets Sets { get; }

    public void Run(Action<Sets>? buildTree, int players, bool withTeam)
    {
        using var db = _contexts.CreateDbContext();
        buildTree?.Invoke(Sets);
        var tracker = ((IDbContextDependencies)db).StateManager;
        if (withTeam)
        {
            tracker.StartTrackingFromQuery(_teamType, new Team { Id = _team.Id, Nickname = _team.Nickname }, Snapshot.Empty);
        }

        for (var i = 0; i < players; i++)
        {
            tracker.StartTrackingFromQuery(_playerType, _roster[i].Copy(), Snapshot.Empty);
        }
    }
}

/// <summary>Where a query starts.</summary>
internal readonly record struct Sets(IQueryable<Player> Players, IQueryable<Team> Teams);
