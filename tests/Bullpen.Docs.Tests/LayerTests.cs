using System.Text.RegularExpressions;

namespace Bullpen.Docs.Tests;

/// <summary>Holds the source to what docs/architecture.md says of its folders.</summary>
public class LayerTests
{
    [Theory]
    [InlineData("Coherence", @"Microsoft\.EntityFrameworkCore|Bullpen\.(?!Coherence)")]
    [InlineData("Regions", @"Microsoft\.EntityFrameworkCore|Bullpen\.(EntityFramework|Modules|Watching)")]
    [InlineData("Tiers", @"Microsoft\.EntityFrameworkCore|Bullpen\.(EntityFramework|Modules|Watching)")]
    [InlineData("EntityFramework", @"Bullpen\.Watching")]
    public void A_folder_uses_nothing_from_the_layers_above_it(string folder, string above)
    {
        var files = Directory.GetFiles(Path.Combine(Page.Root, "src", "Bullpen", folder), "*.cs", SearchOption.AllDirectories);

        Assert.NotEmpty(files);
        Assert.DoesNotContain(files, file => Regex.IsMatch(File.ReadAllText(file), $"^using ({above})", RegexOptions.Multiline));
    }
}
