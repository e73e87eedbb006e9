using System.ComponentModel;
using System.Reflection;
using System.Text.Json;
using Api.Hosting;
using Bullpen.Storage;
using Markdig.Extensions.Tables;
using Markdig.Syntax;
using Markdig.Syntax.Inlines;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Configuration.Memory;

namespace Bullpen.Docs.Tests;

/// <summary>A row has its key in the first column. Its default is the code that starts the second; words there mean that it has none.</summary>
public sealed class SettingsTableTests
{
    // Serilog, ASP.NET Core and OpenTelemetry read these.
    private static readonly string[] OthersKeys = ["Serilog", "Urls", "OTEL_"];

    private static readonly Dictionary<string, string> TokenMinimum = new()
    {
        ["Auth:Jwt:SigningKey"] = new string('k', 32),
        ["Auth:Jwt:Issuer"] = "issuer",
        ["Auth:Jwt:Audience"] = "audience",
    };

    private readonly Dictionary<string, string> _documented = Page.Named("docs/use/settings.md").Document.Descendants<TableRow>()
        .Where(row => !row.IsHeader && LeadingCode(row[0]) is not null)
        .ToDictionary(row => LeadingCode(row[0]), row => LeadingCode(row[1]));

    [Fact]
    public void The_table_lists_every_setting_and_no_other()
    {
        var real = LibraryDefaults().Select(setting => setting.Key).Concat(ServiceKeys()).ToList();

        Page.AssertNoFaults(real.Except(_documented.Keys).Select(key => $"{key} is missing.")
            .Concat(_documented.Keys.Except(real).Where(key => !IsOthers(key)).Select(key => $"{key} is not a setting.")));
    }

    [Fact]
    public void Each_default_of_the_library_is_the_true_one() =>
        Page.AssertNoFaults(LibraryDefaults()
            .Where(setting => _documented.TryGetValue(setting.Key, out var text) && !Means(text, setting.Value))
            .Select(setting => $"{setting.Key} is {setting.Value ?? "not set"} by default."));

    [Fact]
    public void Setting_a_default_of_the_service_changes_nothing()
    {
        var stated = ServiceKeys().Where(key => _documented.GetValueOrDefault(key) is not null).ToList();
        var unset = Read(TokenMinimum);

        Assert.NotEmpty(stated);
        Page.AssertNoFaults(stated.Where(key => Read(new(TokenMinimum) { [key] = _documented[key] }) != unset).Select(key => $"{key} is not {_documented[key]} by default."));
    }

    private static bool IsOthers(string key) => OthersKeys.Any(prefix => key.StartsWith(prefix, StringComparison.Ordinal));

    private static string LeadingCode(Block cell) => (((TableCell)cell).OfType<ParagraphBlock>().FirstOrDefault()?.Inline?.FirstChild as CodeInline)?.Content;

    private static bool Means(string text, object value) =>
        text is null || value is null ? text is null && value is null or "" : value.Equals(TypeDescriptor.GetConverter(value).ConvertFromInvariantString(text));

    private static IEnumerable<(string Key, object Value)> LibraryDefaults() => Defaults("Cache:", new BullpenOptions()).Concat(Defaults("", new BullpenContextOptions()));

    private static IEnumerable<(string Key, object Value)> Defaults(string prefix, object options) =>
        options.GetType().GetProperties().SelectMany(property => property.GetValue(options) switch
        {
            IDictionary<string, RegionOptions> => [($"{prefix}{property.Name}:<name>", null)],
            not (null or ValueType or string or Delegate) and var section => Defaults($"{prefix}{property.Name}:", section),
            var value => [(prefix + property.Name, options is RegionOptions ? BuiltIn(property) : value)],
        });

    // A region's options are all null until a layer sets them.
    private static object BuiltIn(PropertyInfo option) => typeof(RegionLimits).GetProperty(option.Name)?.GetValue(RegionLimits.For("any", new BullpenOptions()));

    private static string Read(Dictionary<string, string> values) =>
        JsonSerializer.Serialize(new ServiceSettings(new ConfigurationBuilder().AddInMemoryCollection(values).Build()));

    // The keys that the service asks for, but for the library's section.
    private static HashSet<string> ServiceKeys()
    {
        var spy = new KeySpy();
        using var configuration = new ConfigurationRoot([spy]);
        _ = new ServiceSettings(configuration);
        return [.. spy.Asked.Where(key => key.Split(':')[0] != "Cache")];
    }

    private sealed class KeySpy() : MemoryConfigurationProvider(new())
    {
        public HashSet<string> Asked { get; } = [];

        public override bool TryGet(string key, out string value)
        {
            Asked.Add(key);
            return base.TryGet(key, out value);
        }
    }
}
