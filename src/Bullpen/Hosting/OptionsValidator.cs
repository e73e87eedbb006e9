using Bullpen.Operations;
using Microsoft.Extensions.Options;

namespace Bullpen.Hosting;

/// <summary>Refuses values out of range, naming each by its configuration key.</summary>
internal sealed class OptionsValidator(IEnumerable<SettingsSource> sources) : IValidateOptions<BullpenOptions>
{
    private static readonly TimeSpan Millisecond = TimeSpan.FromMilliseconds(1);
    private static readonly TimeSpan Decade = TimeSpan.FromDays(3650);

    /// <summary>What is wrong with one layer of a region's settings.</summary>
    public static IEnumerable<string> Check(string prefix, RegionOptions? layer, BullpenOptions options, bool isTemplate = false)
    {
        if (layer is null)
        {
            return [];
        }

        string?[] faults =
        [
            Range(prefix + nameof(layer.MaxEntries), layer.MaxEntries, 1, 500_000_000),
            Range(prefix + nameof(layer.MaxBytes), layer.MaxBytes, 0, long.MaxValue),
            Range(prefix + nameof(layer.TimeToLive), layer.TimeToLive, Millisecond, Decade),
            Range(prefix + nameof(layer.TimeToIdle), layer.TimeToIdle, TimeSpan.Zero, TimeSpan.FromDays(30)),
            Range(prefix + nameof(layer.MaxDiskEntries), layer.MaxDiskEntries, 0, int.MaxValue),
            Range(prefix + nameof(layer.MaxDiskBytes), layer.MaxDiskBytes, 0, long.MaxValue),
            .. MissingTiers(prefix, layer, options),
            .. RemovalFaults(prefix, layer),
            TemplateFault(prefix, layer, options, isTemplate),
        ];
        return faults.OfType<string>();
    }

    public ValidateOptionsResult Validate(string? name, BullpenOptions options)
    {
        var prefix = sources.FirstOrDefault()?.Prefix;
        string?[] faults =
        [
            Range(prefix + nameof(options.MaxBytes), options.MaxBytes, 1024, long.MaxValue),
            Range(prefix + nameof(options.MaxResultRows), options.MaxResultRows, 1, 10_000_000),
            Range(prefix + nameof(options.MaxResultBytes), options.MaxResultBytes, 1, 1 << 30),
            Range(prefix + nameof(options.Quarantine), options.Quarantine, Millisecond, TimeSpan.FromDays(1)),
            Range(prefix + nameof(options.MaxLoadWait), options.MaxLoadWait, TimeSpan.Zero, TimeSpan.FromHours(1)),
            Range(prefix + "Audit:SampleSize", options.Audit.SampleSize, 1, Auditor.MaxSampleSize),
            options.Audit.Interval == TimeSpan.Zero
                ? null
                : Range(prefix + "Audit:Interval", options.Audit.Interval, TimeSpan.FromSeconds(1), TimeSpan.FromDays(30)),
            options.Disk is { Restartable: true, IsSet: false }
                ? Lacks(prefix + "Disk:Restartable", "true", "false", "Disk:Directory")
                : null,
            .. Check(prefix + "Defaults:", options.Defaults, options),
            .. options.Templates.SelectMany(template =>
                Check($"{prefix}Templates:{template.Key}:", template.Value, options, isTemplate: true)),
            .. options.Regions.SelectMany(region => Check($"{prefix}Regions:{region.Key}:", region.Value, options)),
        ];
        var found = faults.OfType<string>().ToList();
        return found.Count > 0 ? ValidateOptionsResult.Fail(found) : ValidateOptionsResult.Success;
    }

    private static IEnumerable<string> MissingTiers(string prefix, RegionOptions layer, BullpenOptions options)
    {
        if (layer.MaxDiskEntries > 0 && !options.Disk.IsSet)
        {
            yield return Lacks(prefix + nameof(layer.MaxDiskEntries), layer.MaxDiskEntries, "0", "Disk:Directory");
        }

        if (layer.MaxDiskBytes > 0 && !options.Disk.IsSet)
        {
            yield return Lacks(prefix + nameof(layer.MaxDiskBytes), layer.MaxDiskBytes, "0", "Disk:Directory");
        }

        if (layer.Shared == true && !options.Redis.IsSet)
        {
            yield return Lacks(prefix + nameof(layer.Shared), "true", "false", "Redis:ConnectionString");
        }
    }

    private static IEnumerable<string> RemovalFaults(string prefix, RegionOptions layer)
    {
        if (layer.Eviction is { } policy && !Enum.IsDefined(policy))
        {
            yield return $"{prefix}{nameof(layer.Eviction)} is {policy}. Allowed: {string.Join(", ", Enum.GetNames<EvictionPolicy>())}.";
        }

        if (layer.Eternal == true && (layer.TimeToLive is not null || layer.TimeToIdle > TimeSpan.Zero))
        {
            yield return $"{prefix}{nameof(layer.Eternal)} is true beside TimeToLive or TimeToIdle. Allowed: one or the other.";
        }
    }

    private static string? TemplateFault(string prefix, RegionOptions layer, BullpenOptions options, bool isTemplate)
    {
        if (layer.Template is not { } template || (!isTemplate && options.Templates.ContainsKey(template)))
        {
            return null;
        }

        var allowed = isTemplate || options.Templates.Count == 0 ? "no value" : string.Join(", ", options.Templates.Keys);
        return $"{prefix}{nameof(layer.Template)} is '{template}'. Allowed: {allowed}.";
    }

    private static string Lacks(string key, object value, string allowed, string needed) =>
        $"{key} is {value}. Allowed: {allowed}, unless {needed} is set.";

    private static string? Range<T>(string key, T? value, T least, T most)
        where T : struct, IComparable<T> =>
        value?.CompareTo(least) < 0 || value?.CompareTo(most) > 0 ? $"{key} is {value}. Allowed: {least} to {most}." : null;
}
