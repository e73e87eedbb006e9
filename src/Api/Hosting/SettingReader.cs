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

    // In JSON, "C:\temp\new" has a tab and a line break in it.
    public string? Folder(string key) => Text(key) switch
    {
        { } text when text.Any(char.IsControl) => throw new StartupException($"{key} has a control character in it. In JSON, write a backslash twice, or use slashes."),
        var text => text,
    };

    // The value is not repeated, since a URL may hold a password.
    public Uri? Url(string key) => Text(key) switch
    {
        null => null,
        var text when Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "http" or "https" => url,
        _ => throw new StartupException($"{key} must be a URL that starts with http:// or https://."),
    };

    // A file in a Windows code page does not say which, and its reader has put U+FFFD in place of each accent.
    public void RefuseUndecodedText()
    {
        if (configuration.AsEnumerable().FirstOrDefault(setting => IsFromFile(setting.Key) && $"{setting}".Contains('\uFFFD', StringComparison.Ordinal)).Key is { } key)
        {
            throw new StartupException($"{key} has bytes that are not UTF-8. Save the settings file as UTF-8 or UTF-16, not as ANSI.");
        }

        bool IsFromFile(string key) => ((IConfigurationRoot)configuration).Providers.LastOrDefault(provider => provider.TryGet(key, out _)) is FileConfigurationProvider;
    }

    // A misspelt key would otherwise leave its default in force, unnoticed.
    public void RefuseUnknownKeys(string section, params string[] known)
    {
        if (configuration.GetSection(section).GetChildren().FirstOrDefault(child => !known.Contains(child.Path, StringComparer.OrdinalIgnoreCase)) is { } unknown)
        {
            throw new StartupException($"{unknown.Path} is not a setting. The keys allowed are {string.Join(", ", known)}.");
        }
    }
}
