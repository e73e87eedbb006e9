using System.Globalization;
using Microsoft.Extensions.Configuration.CommandLine;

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

    // In JSON, "C:\temp\new" has a tab and a line break in it, and "\temp" starts with what trimming would hide.
    // A connection string may still break its line after a semicolon.
    public string? TextWithPath(string key) => Text(key) switch
    {
        not null when configuration[key]!.TrimEnd().Split(';').Select((part, index) => index == 0 ? part : part.TrimStart()).Any(part => part.Any(char.IsControl)) =>
            throw new StartupException($"{key} has a control character in it. In JSON, write a backslash twice, or use slashes."),
        var text => text,
    };

    // The value is not repeated, since a URL may hold a password.
    public Uri? Url(string key) => Text(key) switch
    {
        null => null,
        var text when Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "http" or "https" => url,
        _ => throw new StartupException($"{key} must be a URL that starts with http:// or https://."),
    };

    /// <summary>A list, or one value with commas between its items.</summary>
    public string[] Origins(string key)
    {
        var setting = configuration.GetSection(key);
        var values = setting.GetChildren().Select(item => Text(item.Path)).Prepend(setting.Value);
        return [.. values.SelectMany(value => value?.Split([',', ';', ' '], StringSplitOptions.RemoveEmptyEntries) ?? []).Select(Origin)];

        // Browsers send an origin in one spelling, and it is compared as text.
        string Origin(string text)
        {
            if (text == "*")
            {
                return text;
            }

            if (!Uri.TryCreate(text, UriKind.Absolute, out var url)
                || url is not { Scheme: "http" or "https", PathAndQuery: "/", UserInfo: "", Fragment: "" })
            {
                throw new StartupException($"{key} must list origins such as https://app.example.com:8443, with no path, or be *.");
            }

            return url.GetLeftPart(UriPartial.Authority);
        }
    }

    // A file in a Windows code page does not say which, and its reader has put U+FFFD in place of each accent.
    public void RefuseUndecodedText()
    {
        if (configuration.AsEnumerable().FirstOrDefault(setting => IsFromFile(setting.Key) && $"{setting}".Contains('\uFFFD', StringComparison.Ordinal)).Key is { } key)
        {
            throw new StartupException($"{key} has bytes that are not UTF-8. Save the settings file as UTF-8 or UTF-16, not as ANSI.");
        }

        bool IsFromFile(string key) => ((IConfigurationRoot)configuration).Providers.LastOrDefault(provider => provider.TryGet(key, out _)) is FileConfigurationProvider;
    }

    // The value is not repeated, since it may be a secret.
    public void RefusePlainValue(string section, string keys)
    {
        if (HasOwnValue(section))
        {
            throw new StartupException($"{section} is a section, and takes no value of its own. Set its keys, such as {keys}.");
        }
    }

    /// <summary>For a key that is not set: refuses a value that seems meant for it, such as one beside it in its section.</summary>
    public void RefuseStandIns(string key, params string[] lookalikes)
    {
        var section = ConfigurationPath.GetParentPath(key)!;
        var beside = configuration.GetSection(section).GetChildren().SelectMany(child => child.AsEnumerable()).FirstOrDefault(setting => !string.IsNullOrWhiteSpace(setting.Value)).Key;
        if ((beside ?? lookalikes.Prepend(section).FirstOrDefault(HasOwnValue)) is { } standIn)
        {
            throw new StartupException($"{standIn} is set, but the service reads only {key}. Rename it, or set that too.");
        }
    }

    // A misspelt key would otherwise leave its default in force, unnoticed.
    public void RefuseUnknownKeys(string section, params string[] known)
    {
        RefusePlainValue(section, string.Join(", ", known));
        if (configuration.GetSection(section).GetChildren().FirstOrDefault(child => !known.Contains(child.Path, StringComparer.OrdinalIgnoreCase)) is { } unknown)
        {
            throw new StartupException($"{unknown.Path} is not a setting. The keys allowed are {string.Join(", ", known)}.");
        }
    }

    // The environment is left out: a variable such as DATABASE is likely another program's.
    private bool HasOwnValue(string key) => ((IConfigurationRoot)configuration).Providers.Any(
        provider => provider is FileConfigurationProvider or CommandLineConfigurationProvider && provider.TryGet(key, out var value) && !string.IsNullOrWhiteSpace(value));
}
