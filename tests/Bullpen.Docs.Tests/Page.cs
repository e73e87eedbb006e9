using Markdig;
using Markdig.Extensions.AutoIdentifiers;
using Markdig.Renderers.Html;
using Markdig.Syntax;

namespace Bullpen.Docs.Tests;

/// <summary>A page of the manual, read as GitHub reads it.</summary>
internal sealed class Page(string name, string text)
{
    private static readonly MarkdownPipeline GitHub =
        new MarkdownPipelineBuilder().UsePipeTables().UseAutoIdentifiers(AutoIdentifierOptions.GitHub).UsePreciseSourceLocation().Build();

    public static IReadOnlyList<Page> All { get; } =
    [
        .. Directory.GetDirectories(Repository.PathOf("src")).Append(Repository.Root)
            .SelectMany(folder => Directory.GetFiles(folder, "*.md"))
            .Concat(Directory.GetFiles(Repository.PathOf("docs"), "*.md", SearchOption.AllDirectories))
            .Select(path => new Page(Path.GetRelativePath(Repository.Root, path).Replace('\\', '/'), File.ReadAllText(path))),
    ];

    /// <summary>Its path from the root.</summary>
    public string Name { get; } = name;

    public MarkdownDocument Document { get; } = Markdown.Parse(text, GitHub);

    public IEnumerable<string> Anchors => Document.Descendants<HeadingBlock>().Select(heading => heading.GetAttributes().Id);

    public static Page Named(string name) => All.Single(page => page.Name == name);

    public static void AssertNoFaults(IEnumerable<string> faults)
    {
        var list = string.Join('\n', faults);
        Assert.True(list.Length == 0, list);
    }

    public IEnumerable<FencedCodeBlock> Blocks(params string[] languages) =>
        Document.Descendants<FencedCodeBlock>().Where(block => languages.Contains(block.Info ?? "", StringComparer.OrdinalIgnoreCase));

    public string Where(MarkdownObject part) => $"{Name}({part.Line + 1})";
}
