using Bullpen.Coherence;
using Bullpen.EntityFramework;
using Bullpen.Modules;
using Bullpen.Regions;

namespace Bullpen.Watching;

/// <summary>Keeps reads of a database from hitting unless its outside writes are known.</summary>
internal sealed class WatchModule(CacheCore cache) : CacheModule
{
    public override void Meet(CacheSession session, Scope scope) => scope.Database?.Permit ??= new Permit(cache.Clock, "The database is not watched yet.");

    public override void Dispose()
    {
    }
}
