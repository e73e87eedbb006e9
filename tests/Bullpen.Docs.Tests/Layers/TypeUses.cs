using ArchUnitNET.Loader;
using Mono.Cecil;
using Assembly = System.Reflection.Assembly;
using GenericArgument = ArchUnitNET.Domain.GenericArgument;

namespace Bullpen.Docs.Tests.Layers;

/// <summary>Which type refers to which in compiled code. A constant leaves no trace there, since the compiler copies its value.</summary>
internal static class TypeUses
{
    /// <summary>The names of the types that each type uses, by its own name.</summary>
    public static ILookup<string, string> In(params Assembly[] assemblies) =>
        FromArchUnit(assemblies).Concat(assemblies.SelectMany(FromBodies)).Distinct().ToLookup(use => use.User, use => use.Used);

    private static IEnumerable<Use> FromArchUnit(Assembly[] assemblies) =>
        from type in new ArchLoader().LoadAssemblies(assemblies).Build().Types
        from dependency in type.Dependencies
        from used in dependency.TargetGenericArguments.SelectMany(NamesIn).Prepend(dependency.Target.FullName)
        select new Use(type.FullName, used);

    /// <summary>ArchUnitNET sees neither catch clauses nor the bodies of async iterators, so bodies are also read directly.</summary>
    private static List<Use> FromBodies(Assembly assembly)
    {
        using var module = ModuleDefinition.ReadModule(assembly.Location);
        var uses =
            from type in module.GetTypes()
            from method in type.Methods
            where method.HasBody
            let operands = method.Body.Instructions.Select(instruction => instruction.Operand)
            let caught = method.Body.ExceptionHandlers.Select(handler => handler.CatchType)
            from used in operands.Concat(caught).OfType<MemberReference>().SelectMany(NamesIn)
            select new Use(AuthorOf(type), used);
        return [.. uses];
    }

    private static IEnumerable<string> NamesIn(GenericArgument argument) =>
        argument.GenericArguments.SelectMany(NamesIn).Prepend(argument.Type.FullName);

    private static IEnumerable<string> NamesIn(MemberReference reference) => reference switch
    {
        GenericInstanceType type => type.GenericArguments.Prepend(type.ElementType).SelectMany(NamesIn),
        TypeSpecification type => NamesIn(type.ElementType),
        TypeReference type => [AuthorOf(type)],
        GenericInstanceMethod method => method.GenericArguments.SelectMany(NamesIn).Concat(NamesIn(method.ElementMethod)),
        MethodReference method => NamesIn(method.DeclaringType).Concat(NamesIn(method.ReturnType)),
        FieldReference field => NamesIn(field.DeclaringType).Concat(NamesIn(field.FieldType)),
        _ => [],
    };

    /// <summary>A closure or a state machine counts as the type that the compiler made it for.</summary>
    private static string AuthorOf(TypeReference type) =>
        type.IsNested && type.Name.StartsWith('<') ? AuthorOf(type.DeclaringType) : type.FullName.Replace('/', '+');

    private sealed record Use(string User, string Used);
}
