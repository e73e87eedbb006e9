using Microsoft.Extensions.Configuration;

namespace Bullpen.Hosting;

/// <summary>The configuration that the settings were bound from.</summary>
internal sealed record SettingsSource(IConfiguration Configuration)
{
    /// <summary>What stands before a setting's name in its key, such as <c>Cache:</c>.</summary>
    public string Prefix => Configuration is IConfigurationSection section ? section.Path + ":" : "";
}
