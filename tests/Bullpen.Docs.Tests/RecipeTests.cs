using Markdig.Syntax;

namespace Bullpen.Docs.Tests;

/// <summary>The recipes need packages that the other pages do not. They are compiled and run as part of their own tests.</summary>
public sealed class RecipeTests
{
    internal const string PageName = "docs/use/recipes.md";

    private readonly List<string> _tests =
        [.. Directory.GetFiles(Repository.PathOf("tests/Bullpen.Neighbours.Tests/Recipes")).Select(File.ReadAllText).Select(Unindented)];

    [Fact]
    public void Every_block_of_a_recipe_is_code_that_a_test_runs()
    {
        var page = Page.Named(PageName);
        var blocks = page.Document.Descendants<FencedCodeBlock>().ToList();

        Assert.NotEmpty(blocks);
        Page.AssertNoFaults(blocks.Where(block => !IsTested(block.Lines.ToString())).Select(page.Where));
    }

    [Fact]
    public void A_block_that_lacks_a_line_is_not()
    {
        Assert.True(IsTested("player.Salary++;\nawait db.SaveChangesAsync();\nawait transaction.CommitAsync();"));
        Assert.False(IsTested("player.Salary++;\nawait transaction.CommitAsync();"));
    }

    private static string Unindented(string code) => $"\n{string.Join('\n', code.Split('\n', StringSplitOptions.TrimEntries))}\n";

    private bool IsTested(string block) => _tests.Exists(test => test.Contains(Unindented(block), StringComparison.Ordinal));
}
