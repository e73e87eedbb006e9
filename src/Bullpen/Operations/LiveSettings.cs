using Bullpen.Storage;

namespace Bullpen.Operations;

/// <summary>Changes the settings of a running cache. A change that is refused leaves all as it was.</summary>
/// <param name="regions">The cache's regions.</param>
/// <param name="allowsChanges">The setting <see cref="BullpenOptions.AllowLiveChanges"/>.</param>
/// <param name="prefix">What stands before a setting's name in its key.</param>
/// <param name="findFaults">Says what is wrong with a change under the given settings.</param>
internal sealed class LiveSettings(
    RegionSet regions, bool allowsChanges, string prefix, Func<RegionOptions, BullpenOptions, IEnumerable<string>> findFaults)
{
    // A change is checked against the templates that it will be applied with, and reloads land in order.
    private readonly Lock _gate = new();

    public string Prefix { get; } = prefix;

    public void Change(Region region, RegionOptions change)
    {
        ArgumentNullException.ThrowIfNull(change);
        ThrowIfForbidden();
        lock (_gate)
        {
            if (findFaults(change, regions.Settings).ToList() is [_, ..] faults)
            {
                throw new ArgumentException(string.Join(' ', faults));
            }

            regions.Change(region, change);
        }
    }

    /// <summary>Returns the settings that were read.</summary>
    public BullpenOptions Reload(Func<BullpenOptions> read)
    {
        ThrowIfForbidden();
        lock (_gate)
        {
            var before = regions.Settings;
            var settings = read();
            regions.Reload(settings);
            if (settings.StatisticsEnabled != before.StatisticsEnabled)
            {
                regions.CountsEvents = settings.StatisticsEnabled;
            }

            return settings;
        }
    }

    private void ThrowIfForbidden()
    {
        if (!allowsChanges)
        {
            throw new InvalidOperationException(
                $"{Prefix}{nameof(BullpenOptions.AllowLiveChanges)} is false, so settings change only with a restart.");
        }
    }
}
