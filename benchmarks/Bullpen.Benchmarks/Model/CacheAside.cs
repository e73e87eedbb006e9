using System.ComponentModel;
using Microsoft.Extensions.Caching.Hybrid;
using Microsoft.Extensions.DependencyInjection;
using ZiggyCreatures.Caching.Fusion;

namespace Bullpen.Benchmarks.Model;

/// <summary>Hand-written cache-aside at its fastest: callers share one immutable value, and a hit touches no context.</summary>
public static class CacheAside
{
    private static readonly HybridCacheEntryOptions HybridOptions =
        new() { Expiration = TimeSpan.FromHours(1), LocalCacheExpiration = TimeSpan.FromHours(1) };

    private static readonly HybridCache Hybrid =
        new ServiceCollection().AddHybridCache().Services.BuildServiceProvider().GetRequiredService<HybridCache>();

    private static readonly FusionCache Fusion =
        new(new FusionCacheOptions { DefaultEntryOptions = new(TimeSpan.FromHours(1)), DisableTagging = true });

    public static ValueTask<Rows> HybridPlayer(int id) =>
        Hybrid.GetOrCreateAsync($"player:{id}", id, static (id, _) => new ValueTask<Rows>(LoadPlayer(id)), HybridOptions);

    public static ValueTask<Rows> HybridRoster(int id) =>
        Hybrid.GetOrCreateAsync($"roster:{id}", id, static (id, _) => new ValueTask<Rows>(LoadRoster(id)), HybridOptions);

    public static Rows FusionPlayer(int id) => Fusion.GetOrSet<Rows>($"player:{id}", _ => LoadPlayer(id));

    public static Rows FusionRoster(int id) => Fusion.GetOrSet<Rows>($"roster:{id}", _ => LoadRoster(id));

    /// <summary>What it takes to edit and save such rows: copies, attached to a unit of work.</summary>
    public static int Track(Rows rows, Team? owner = null)
    {
        using var db = Stage.Shared.Plain.CreateDbContext();
        db.AttachRange(owner is null ? [] : [owner]);
        db.AttachRange(rows.Players.Select(player => player.Copy()));
        return owner?.Players.Count ?? rows.Players.Count;
    }

    private static Rows LoadPlayer(int id) => new([Stage.Find(Stage.Shared.Plain, id)]);

    private static Rows LoadRoster(int id)
    {
        using var db = Stage.Shared.Plain.CreateDbContext();
        return new([.. db.Players.AsNoTracking().Where(p => p.TeamId == id)]);
    }
}

/// <summary>The attribute tells HybridCache that it need not deserialize a copy for each caller.</summary>
[ImmutableObject(true)]
public sealed record Rows(IReadOnlyList<Player> Players);
