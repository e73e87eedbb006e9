using System.Text;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;

namespace Bullpen.Docs.Tests;

public sealed class CodeTests
{
    [Fact]
    public void Every_block_of_CSharp_compiles()
    {
        Assert.NotEmpty(Snippets.Of(Page.Named("README.md")));
        Page.AssertNoFaults(Snippets.Errors(Page.All.Where(page => page.Name != RecipeTests.PageName)));
    }

    [Fact]
    public void Every_block_names_its_language_so_that_none_escapes() =>
        Page.AssertNoFaults(Page.All.SelectMany(page => page.Blocks("").Select(page.Where)));

    [Theory]
    [InlineData("db.Players.Cachable();", "CS1061")]
    [InlineData("db.Players.Cacheable(regoin: \"r\");", "CS1739")]
    [InlineData("options.UseBullpen(configuration);", "CS1503")]
    [InlineData("Bullpen.Runtime.CacheCore core;", "CS0122")]
    [InlineData("[Cachd] public List<Player> Players { get; set; }", "CS0246")]
    [InlineData("[Cached(Area = \"r\")] public class Account { }", "CS0246")]
    [InlineData("cache.EvictAll()", "CS1002")]
    public void A_mistake_is_reported_with_its_page_and_line(string code, string error) =>
        Assert.Contains(
            Snippets.Errors([new Page("page.md", $"# Title\n\n```csharp\ncache.EvictAll();\n{code}\n```")]),
            found => found.StartsWith("page.md(5,", StringComparison.Ordinal) && found.Contains(error, StringComparison.Ordinal));

    [Fact]
    public void Every_example_of_the_Cache_section_is_accepted()
    {
        var examples = Page.All
            .SelectMany(page => page.Blocks("json", "jsonc").Select(block => (Where: page.Where(block), Json: block.Lines.ToString())))
            .Where(example => example.Json.Contains("\"Cache\"", StringComparison.Ordinal))
            .ToList();

        Assert.NotEmpty(examples);
        Page.AssertNoFaults(examples.Select(example => Record.Exception(() => Bind(example.Json)) is { } fault ? $"{example.Where}: {fault.Message}" : null).OfType<string>());
    }

    private static BullpenOptions Bind(string json)
    {
        using var stream = new MemoryStream(Encoding.UTF8.GetBytes(json.StartsWith('{') ? json : $"{{{json}}}"));
        using var services = new ServiceCollection().AddBullpen(new ConfigurationBuilder().AddJsonStream(stream).Build().GetSection("Cache")).BuildServiceProvider();
        return services.GetRequiredService<IOptions<BullpenOptions>>().Value;
    }
}
