using System.ComponentModel;
using System.Globalization;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Options;

namespace Bullpen.Hosting;

/// <summary>Binds configuration strictly: the binder alone skips a misspelt key, and does not say which values it takes.</summary>
internal static class SettingsReader
{
    public static void Bind(IConfiguration configuration, BullpenOptions options)
    {
        var faults = configuration.GetChildren().SelectMany(setting => CheckMember(setting, typeof(BullpenOptions))).ToList();
        if (faults.Count > 0)
        {
            throw new OptionsValidationException(Options.DefaultName, typeof(BullpenOptions), faults);
        }

        // A blank means "not set", which is how a form or an unset variable arrives. The binder would refuse it.
        var given = configuration.AsEnumerable(makePathsRelative: true).Where(setting => !string.IsNullOrWhiteSpace(setting.Value));
        new ConfigurationBuilder().AddInMemoryCollection(given).Build().Bind(options);
    }

    private static IEnumerable<string> CheckMember(IConfigurationSection setting, Type owner)
    {
        if (owner == typeof(IDictionary<string, RegionOptions>))
        {
            return CheckValue(setting, typeof(RegionOptions));
        }

        var members = owner.GetProperties().Where(property => !property.PropertyType.IsSubclassOf(typeof(Delegate))).ToList();
        return members.Find(property => Same(property.Name, setting.Key)) is { } member
            ? CheckValue(setting, Nullable.GetUnderlyingType(member.PropertyType) ?? member.PropertyType)
            : [$"{setting.Path} is not a setting. Allowed: {string.Join(", ", members.Select(property => property.Name))}."];
    }

    private static IEnumerable<string> CheckValue(IConfigurationSection setting, Type type)
    {
        if (!type.IsValueType && type != typeof(string))
        {
            return string.IsNullOrWhiteSpace(setting.Value)
                ? setting.GetChildren().SelectMany(child => CheckMember(child, type))
                : [$"{setting.Path} has a value. Allowed: {AllowedSection(type)}."];
        }

        return setting.GetChildren().Any() || (!string.IsNullOrWhiteSpace(setting.Value) && !Parses(setting.Value, type))
            ? [$"{setting.Path} is '{setting.Value ?? "a section"}'. Allowed: {Allowed(type)}."]
            : [];
    }

    private static bool Parses(string value, Type type)
    {
        if (type.IsEnum)
        {
            return Enum.GetNames(type).Any(name => Same(name, value));
        }

        return TypeDescriptor.GetConverter(type).IsValid(value) && (type != typeof(TimeSpan) || MeansWhatItSays(value));
    }

    // "30" would parse as 30 days, "24:00:00" as 24, and "10:00" as 10 hours, where people mean seconds, hours and minutes.
    private static bool MeansWhatItSays(string timeSpan)
    {
        var parts = timeSpan.Split(':');
        if (parts.Length < 3)
        {
            return false;
        }

        var namesDays = parts.Length == 4 || parts[0].Contains('.', StringComparison.Ordinal);
        return namesDays || TimeSpan.Parse(timeSpan, CultureInfo.InvariantCulture).Days == 0;
    }

    private static string AllowedSection(Type type) =>
        type.IsInterface ? "a section" : $"a section with {string.Join(", ", type.GetProperties().Select(member => member.Name))}";

    private static string Allowed(Type type) => type switch
    {
        _ when type == typeof(bool) => "true, false",
        _ when type == typeof(TimeSpan) => "a time span such as 00:30:00, or 1.00:00:00 for a day",
        _ when type == typeof(string) => "text",
        { IsEnum: true } => string.Join(", ", Enum.GetNames(type)),
        _ => "a whole number",
    };

    private static bool Same(string left, string right) => left.Equals(right, StringComparison.OrdinalIgnoreCase);
}
