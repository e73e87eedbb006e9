using Bullpen.Proofs.Recording;
using StackExchange.Redis;
using ZiggyCreatures.Caching.Fusion;
using ZiggyCreatures.Caching.Fusion.Backplane.StackExchangeRedis;

namespace Bullpen.Proofs.Workload;

/// <summary>
/// FusionCache in memory with its Redis backplane, as its manual sets that up: fills tell nobody, and
/// removals are published. The model names the exact keys to remove, so no stale read comes from a forgotten one.
/// </summary>
internal sealed class CacheAside : IDisposable
{
    private readonly FusionCache _cache;
    private readonly FusionCacheEntryOptions _removal;

    public CacheAside(string redis, TimeSpan timeToLive)
    {
        _cache = new FusionCache(new FusionCacheOptions
        {
            EnableAutoRecovery = true,
            DefaultEntryOptions = new(timeToLive) { SkipBackplaneNotifications = true, IsFailSafeEnabled = false, AllowBackgroundBackplaneOperations = false },
        });
        _removal = _cache.DefaultEntryOptions.Duplicate().SetSkipBackplaneNotifications(false);
        var connection = ConfigurationOptions.Parse(redis);
        connection.AbortOnConnectFail = false;
        _cache.SetupBackplane(new RedisBackplane(new RedisBackplaneOptions { ConfigurationOptions = connection }));
    }

    public string[] Ask(Question question, Func<string[]> load) => _cache.GetOrSet<string[]>(question.ToString(), _ => load());

    /// <summary>Call after a commit. Returns when every removal has been published, or has failed and is queued for recovery.</summary>
    public void Remove(int league, LeagueState before, LeagueState after) => Task.WaitAll(
        from kind in Mix.Common.Reads
        from key in Enumerable.Range(LeagueState.FirstKey(league), LeagueState.KeysPerLeague)
        let question = new Question(kind, key)
        where !before.Answer(question).SequenceEqual(after.Answer(question))
        select _cache.RemoveAsync(question.ToString(), _removal).AsTask());

    public void Dispose() => _cache.Dispose();
}
