using System.Globalization;

namespace Api.Hosting;

/// <summary>Reads single settings, null when blank. A wrong one stops start-up with its key and what is allowed.</summary>
internal sealed class SettingReader(IConfiguration configuration)
{
    public string? Text(string key)
    {
        var setting = configuration.GetSection(key);
        return setting.GetChildren().Any()
            ? throw new StartupException($"{key} must be one value, not a list or an object.")
            : string.IsNullOrWhiteSpace(setting.Value) ? null : setting.Value.Trim();
    }

    public string? Choice(string key, params string[] allowed) => Text(key) is not { } value
        ? null
        : allowed.FirstOrDefault(choice => choice.Equals(value, StringComparison.OrdinalIgnoreCase))
            ?? throw new StartupException($"{key} is '{value}'. The values allowed are {string.Join(", ", allowed)}.");

    public int? Positive(string key) => Text(key) switch
    {
        null => null,
        var text when int.TryParse(text, CultureInfo.InvariantCulture, out var number) && number > 0 => number,
        var text => throw new StartupException($"{key} is '{text}'. It must be a whole number from 1."),
    };

    public TimeSpan? Duration(string key) => Text(key) switch
    {
        null => null,
        var text when TimeSpan.TryParseExact(text, @"hh\:mm\:ss", CultureInfo.InvariantCulture, out var time) && time > TimeSpan.Zero => time,
        var text => throw new StartupException($"{key} is '{text}'. It must be a time from 00:00:01 to 23:59:59."),
    };

    // The value is not repeated, since a URL may hold a password.
    public Uri? Url(string key) => Text(key) switch
    {
        null => null,
        var text when Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "http" or "https" => url,
        _ => throw new StartupException($"{key} must be a URL that starts with http:// or https://."),
    };

    // A misspelt key would otherwise leave its default in force, unnoticed.
    public void RefuseUnknownKeys(string section, params string[] known)
    {
        if (configuration.GetSection(section).GetChildren().FirstOrDefault(child => !known.Contains(child.Path, StringComparer.OrdinalIgnoreCase)) is { } unknown)
        {
            throw new StartupException($"{unknown.Path} is not a setting. The keys allowed are {string.Join(", ", known)}.");
        }
    }
}
