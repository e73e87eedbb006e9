using Markdig.Syntax;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Bullpen.Docs.Tests;

/// <summary>Compiles the C# blocks of pages, as an application would that has only the public API.</summary>
internal static class Snippets
{
    // Those of a new web project, and the few that the manual takes for granted.
    private static readonly string[] Usings =
    [
        "System", "System.Collections.Generic", "System.IO", "System.Linq", "System.Net.Http", "System.Threading", "System.Threading.Tasks",
        "Microsoft.AspNetCore.Builder", "Microsoft.AspNetCore.Http", "Microsoft.Extensions.Configuration", "Microsoft.Extensions.DependencyInjection",
        "Microsoft.Extensions.Hosting", "Microsoft.Extensions.Logging", "Microsoft.EntityFrameworkCore", "Microsoft.EntityFrameworkCore.Update",
        "Bullpen", typeof(Sample.Ambient).Namespace,
    ];

    private static readonly MetadataReference[] References =
        [.. ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")).Split(Path.PathSeparator).Select(path => MetadataReference.CreateFromFile(path))];

    public static IEnumerable<FencedCodeBlock> Of(Page page) => page.Blocks("csharp", "cs", "c#");

    /// <summary>Each error, with its page and line.</summary>
    public static IEnumerable<string> Errors(IEnumerable<Page> pages)
    {
        var sources = pages.SelectMany((page, index) => Of(page).Select(block => Wrap(page, index, block)))
            .Append(string.Concat(Usings.Select(name => $"global using {name};")));
        return CSharpCompilation.Create("Manual", sources.Select(source => CSharpSyntaxTree.ParseText(source)), References, new(OutputKind.DynamicallyLinkedLibrary))
            .GetDiagnostics()
            .Where(diagnostic => diagnostic.Severity == DiagnosticSeverity.Error)
            .Select(diagnostic => diagnostic.ToString());
    }

    // A block may mix statements, members and types. Each part moves, unchanged, to where C# allows it, and a page's blocks share its types.
    private static string Wrap(Page page, int pageIndex, FencedCodeBlock block)
    {
        var code = CSharpSyntaxTree.ParseText($"{block.Lines}\n").GetCompilationUnitRoot();
        var parts = code.ChildNodesAndTokens().ToLookup(
            part => part.AsNode() switch
            {
                UsingDirectiveSyntax => Place.Usings,
                BaseTypeDeclarationSyntax or DelegateDeclarationSyntax => Place.Types,
                GlobalStatementSyntax => Place.Statements,
                _ => Place.Members,
            },
            part => $"\n#line {block.Line + 2 + code.SyntaxTree.GetLineSpan(part.FullSpan).StartLinePosition.Line} \"{page.Name}\"\n{part.ToFullString()}\n");
        return $$"""
            {{string.Concat(parts[Place.Usings])}}
            namespace Page{{pageIndex}};
            {{string.Concat(parts[Place.Types])}}
            class Line{{block.Line}} : Ambient
            {
                {{string.Concat(parts[Place.Members])}}
                async Task RunBlock() { {{string.Concat(parts[Place.Statements])}} }
            }
            """;
    }

    private enum Place
    {
        Usings,
        Types,
        Members,
        Statements,
    }
}
