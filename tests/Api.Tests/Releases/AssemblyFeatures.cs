using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace Api.Tests.Releases;

/// <summary>What a built assembly offers an application, as the compiler sees it.</summary>
internal static class AssemblyFeatures
{
    private static readonly SymbolDisplayFormat FullName = new(
        typeQualificationStyle: SymbolDisplayTypeQualificationStyle.NameAndContainingTypesAndNamespaces,
        genericsOptions: SymbolDisplayGenericsOptions.IncludeTypeParameters,
        miscellaneousOptions: SymbolDisplayMiscellaneousOptions.UseSpecialTypes);

    private static readonly SymbolDisplayFormat Declaration = FullName
        .AddGenericsOptions(SymbolDisplayGenericsOptions.IncludeTypeConstraints | SymbolDisplayGenericsOptions.IncludeVariance)
        .AddKindOptions(SymbolDisplayKindOptions.IncludeTypeKeyword)
        .AddMemberOptions(SymbolDisplayMemberOptions.IncludeAccessibility | SymbolDisplayMemberOptions.IncludeModifiers)
        .AddMemberOptions(SymbolDisplayMemberOptions.IncludeType | SymbolDisplayMemberOptions.IncludeRef)
        .AddMemberOptions(SymbolDisplayMemberOptions.IncludeParameters | SymbolDisplayMemberOptions.IncludeConstantValue)
        .AddParameterOptions(SymbolDisplayParameterOptions.IncludeType | SymbolDisplayParameterOptions.IncludeName)
        .AddParameterOptions(SymbolDisplayParameterOptions.IncludeModifiers | SymbolDisplayParameterOptions.IncludeExtensionThis);

    private static readonly SymbolDisplayFormat NameAndDefault = FullName
        .AddParameterOptions(SymbolDisplayParameterOptions.IncludeName | SymbolDisplayParameterOptions.IncludeDefaultValue);

    public static List<Feature> Of(params string[] assemblyNames)
    {
        var paths = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")).Split(Path.PathSeparator);
        var references = paths.Select(path => MetadataReference.CreateFromFile(path));
        var compilation = CSharpCompilation.Create("Application", references: references);
        var assemblies = compilation.SourceModule.ReferencedAssemblySymbols;
        return
        [
            .. from name in assemblyNames
               from type in TypesIn(assemblies.Single(assembly => assembly.Name == name).GlobalNamespace)
               from trait in TraitsOf(type)
               select new Feature($"[{name}] {type.ToDisplayString(Declaration)}", trait),
        ];
    }

    private static bool IsVisible(ISymbol symbol) =>
        symbol.DeclaredAccessibility is Accessibility.Public or Accessibility.Protected or Accessibility.ProtectedOrInternal;

    private static IEnumerable<INamedTypeSymbol> TypesIn(INamespaceOrTypeSymbol container)
    {
        var children = container.GetMembers().OfType<INamespaceOrTypeSymbol>().Where(IsVisible).ToList();
        return children.OfType<INamedTypeSymbol>().Concat(children.SelectMany(TypesIn));
    }

    private static IEnumerable<string> TraitsOf(INamedTypeSymbol type)
    {
        for (var ancestor = type.BaseType; ancestor is not null; ancestor = ancestor.BaseType)
        {
            yield return $"is a {ancestor.ToDisplayString(FullName)}";
        }

        // An enum's interfaces are the runtime's.
        foreach (var contract in type.AllInterfaces.Where(contract => IsVisible(contract) && type.TypeKind != TypeKind.Enum))
        {
            yield return $"is a {contract.ToDisplayString(FullName)}";
        }

        if (!type.IsSealed && !type.IsStatic)
        {
            yield return "can be derived from";
        }

        foreach (var trait in type.GetMembers().Where(IsVisible).SelectMany(TraitsOfMember))
        {
            yield return trait;
        }
    }

    // A property or an event counts by its accessors, which may differ in who can call them.
    private static IEnumerable<string> TraitsOfMember(ISymbol member)
    {
        if (member is not (IMethodSymbol or IFieldSymbol))
        {
            yield break;
        }

        var declaration = member.ToDisplayString(Declaration);
        yield return declaration;
        if (member is IMethodSymbol method)
        {
            foreach (var parameter in method.Parameters.Where(parameter => parameter.HasExplicitDefaultValue))
            {
                yield return $"{declaration} with {parameter.ToDisplayString(NameAndDefault)}";
            }
        }
    }
}
