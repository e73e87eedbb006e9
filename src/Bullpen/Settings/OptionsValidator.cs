using Microsoft.Extensions.Options;

namespace Bullpen.Settings;

/// <summary>Refuses values out of range, naming each by its configuration key.</summary>
internal sealed class OptionsValidator(string? section) : IValidateOptions<BullpenOptions>
{
    private static readonly TimeSpan Millisecond = TimeSpan.FromMilliseconds(1);

    public ValidateOptionsResult Validate(string? name, BullpenOptions options)
    {
        string?[] faults =
        [
            Range("Defaults:MaxEntries", options.Defaults.MaxEntries, 1, int.MaxValue),
            Range("Defaults:TimeToLive", options.Defaults.TimeToLive, Millisecond, TimeSpan.FromDays(3650)),
            Range(nameof(options.MaxResultRows), options.MaxResultRows, 1, 10_000_000),
            Range(nameof(options.MaxResultBytes), options.MaxResultBytes, 1, 1 << 30),
            Range(nameof(options.Quarantine), options.Quarantine, Millisecond, TimeSpan.FromDays(1)),
            Range(nameof(options.MaxLoadWait), options.MaxLoadWait, TimeSpan.Zero, TimeSpan.FromHours(1)),
        ];
        return faults.Any(fault => fault is not null) ? ValidateOptionsResult.Fail(faults.OfType<string>()) : ValidateOptionsResult.Success;
    }

    private string? Range<T>(string key, T value, T least, T most)
        where T : IComparable<T> =>
        value.CompareTo(least) < 0 || value.CompareTo(most) > 0
            ? $"{(string.IsNullOrEmpty(section) ? key : $"{section}:{key}")} is {value}. Allowed: {least} to {most}."
            : null;
}
