using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Bullpen.Docs.Tests.Layers;

/// <summary>A type, and the file that declares it. A partial type has one of these for each file.</summary>
/// <param name="Name">As reflection writes it: <c>Namespace.Outer`1+Inner</c>.</param>
/// <param name="FilePath">From the repository's root, with forward slashes.</param>
internal sealed record SourceType(string Name, string FilePath)
{
    public static IEnumerable<string> FilesIn(string project) =>
        from file in Directory.GetFiles(Repository.PathOf(project), "*.cs", SearchOption.AllDirectories)
        let path = Path.GetRelativePath(Repository.Root, file).Replace('\\', '/')
        where !path.StartsWith($"{project}/obj/", StringComparison.Ordinal)
        where !path.StartsWith($"{project}/bin/", StringComparison.Ordinal)
        select path;

    /// <summary>Reads the source, since symbols name no file for a type without code, such as an enum or an interface.</summary>
    public static IEnumerable<SourceType> DeclaredIn(string path) =>
        CSharpSyntaxTree.ParseText(File.ReadAllText(Repository.PathOf(path))).GetRoot().DescendantNodes()
            .Where(node => node is BaseTypeDeclarationSyntax or DelegateDeclarationSyntax)
            .Where(node => node is not ExtensionBlockDeclarationSyntax)
            .Select(node => new SourceType(NameOf(node), path));

    public bool IsIn(string folder) => FilePath.StartsWith($"{folder}/", StringComparison.Ordinal);

    private static string NameOf(SyntaxNode node)
    {
        var name = node switch
        {
            TypeDeclarationSyntax type => WithArity(type.Identifier, type.Arity),
            DelegateDeclarationSyntax type => WithArity(type.Identifier, type.Arity),
            EnumDeclarationSyntax type => type.Identifier.ValueText,
            _ => ((BaseNamespaceDeclarationSyntax)node).Name.ToString(),
        };

        return node.Parent switch
        {
            TypeDeclarationSyntax outer => $"{NameOf(outer)}+{name}",
            BaseNamespaceDeclarationSyntax space => $"{NameOf(space)}.{name}",
            _ => name,
        };
    }

    private static string WithArity(SyntaxToken name, int arity) => arity == 0 ? name.ValueText : $"{name.ValueText}`{arity}";
}
