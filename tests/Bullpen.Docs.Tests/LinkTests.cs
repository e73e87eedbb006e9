using Markdig.Syntax;
using Markdig.Syntax.Inlines;

namespace Bullpen.Docs.Tests;

public sealed class LinkTests
{
    [Fact]
    public void Every_relative_link_leads_to_a_file_and_every_anchor_to_a_heading() => Page.AssertNoFaults(Page.All.SelectMany(BrokenLinks));

    [Fact]
    public void The_index_lists_every_page_of_the_manual()
    {
        var listed = RelativeLinks(Page.Named("docs/README.md")).Select(link => $"docs/{link.Url}").Append("docs/README.md");
        var pages = Page.All.Select(page => page.Name).Where(name => name.StartsWith("docs/", StringComparison.Ordinal));

        Assert.Contains("docs/start/guide.md", pages);
        Page.AssertNoFaults(pages.Except(listed));
    }

    [Fact]
    public void A_package_readme_has_no_relative_link_since_it_travels_alone() =>
        Page.AssertNoFaults(Page.All.Where(page => page.Name.StartsWith("src/", StringComparison.Ordinal))
            .SelectMany(page => RelativeLinks(page).Where(link => !link.Url.StartsWith('#')).Select(page.Where)));

    [Theory]
    [InlineData("[a](settings.md) [b](../../src) [c](#one-two) [d](https://example.org/none)", 0)]
    [InlineData("[a](none.md)", 1)]
    [InlineData("![a](none.png)", 1)]
    [InlineData("[a](#none)", 1)]
    [InlineData("| a |\n|---|\n| [a](settings.md#none) |", 1)]
    public void A_broken_link_is_found(string text, int broken) => Assert.Equal(broken, BrokenLinks(new Page("docs/use/page.md", $"# One, `two`\n\n{text}")).Count());

    private static IEnumerable<LinkInline> RelativeLinks(Page page) => page.Document.Descendants<LinkInline>().Where(link => !link.Url.Contains(':', StringComparison.Ordinal));

    private static IEnumerable<string> BrokenLinks(Page page) => RelativeLinks(page).Where(link => !Resolves(page, link.Url)).Select(link => $"{page.Where(link)}: {link.Url}");

    private static bool Resolves(Page from, string url)
    {
        var parts = Uri.UnescapeDataString(url).Split('#', 2);
        var path = Path.GetFullPath(Path.Combine(Repository.Root, Path.GetDirectoryName(from.Name), parts[0]));
        var target = parts[0].Length == 0
            ? from
            : Page.All.FirstOrDefault(page => Path.GetFullPath(page.Name, Repository.Root) == path);
        return parts is [_, var anchor] ? target?.Anchors.Contains(anchor) == true : Path.Exists(path);
    }
}
