using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Bullpen.Databases;
using Bullpen.EntityFramework.Model;
using Bullpen.Runtime;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.Extensions.Logging;

namespace Bullpen.EntityFramework.Session;

/// <summary>The models that have used one cache.</summary>
/// <param name="options">The cache's settings.</param>
/// <param name="regions">Where a model's regions are made.</param>
/// <param name="logger">The cache's log.</param>
/// <param name="verify">Throws if the first context of a model cannot be cached safely.</param>
internal sealed class KnownModels(BullpenOptions options, RegionSet regions, ILogger logger, Action<DbContext> verify)
{
    private readonly ConditionalWeakTable<ModelPolicy, object?> _models = [];
    private readonly ConcurrentDictionary<DatabaseProfile, bool> _warnedOf = new();

    public IEnumerable<ModelPolicy> All => _models.Select(pair => pair.Key);

    public ModelPolicy Register(DbContext context)
    {
        var model = context.GetService<ModelPolicies>().For(context.Model);
        if (!_models.TryGetValue(model, out _))
        {
            verify(context);
            WarnIfUnknown(context.GetService<DatabaseProfile>());
            foreach (var lookup in model.Lookups.Where(lookup => lookup.IsCached(options)))
            {
                lookup.RegionIn(regions);
            }

            regions.GetOrAdd(RegionSet.Queries, RegionKind.Query);
            _models.TryAdd(model, null);
        }

        return model;
    }

    public void WarnIfUnknown(DatabaseProfile profile)
    {
        if (!profile.IsKnown && options.Enabled && _warnedOf.TryAdd(profile, true))
        {
            Log.UnknownProvider(logger, profile.Name);
        }
    }
}
