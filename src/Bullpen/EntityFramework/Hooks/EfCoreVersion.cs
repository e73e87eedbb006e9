using System.Reflection;
using System.Runtime.CompilerServices;

namespace Bullpen.EntityFramework.Hooks;

/// <summary>
/// Refuses an EF Core whose internals the cache does not know. It names no EF type, so that it
/// runs on versions where the rest of the library would fail to load.
/// </summary>
internal static class EfCoreVersion
{
    private const string Core = "Microsoft.EntityFrameworkCore";
    private const BindingFlags Declared =
        BindingFlags.Instance | BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;
    private const int FirstMemberReference = 0x0A000001;

    private static readonly Assembly Library = typeof(EfCoreVersion).Assembly;
    private static readonly Lazy<string?> Refusal = new(FindRefusal);

    public static void Verify()
    {
        if (Refusal.Value is { } refusal)
        {
            throw new NotSupportedException(refusal);
        }
    }

    private static string? FindRefusal()
    {
        Version? laterPatch = null;
        var references = Library.GetReferencedAssemblies().Where(reference => reference.Name is Core or $"{Core}.Relational").ToList();
        var known = references[0].Version!;
        var metadata = Library.GetCustomAttributes<AssemblyMetadataAttribute>();
        var tested = Version.Parse(metadata.Single(data => data.Key == "TestedEfCore").Value!);
        foreach (var name in references.Select(reference => reference.Name!))
        {
            // By name alone, since the runtime refuses to bind a reference to an older version.
            var found = Assembly.Load(name).GetName().Version!;
            if (found < known || (found.Major, found.Minor) != (known.Major, known.Minor))
            {
                return $"Bullpen uses the internals of EF Core {known.ToString(2)}, from {known.ToString(3)} on, "
                    + $"but this application has {name} {found.ToString(3)}. "
                    + $"Use the latest EF Core {known.ToString(2)}, or a Bullpen made for EF Core {found.ToString(2)}.";
            }

            if (found > known && found != tested)
            {
                laterPatch = found;
            }
        }

        // The versions that the library was built with and tested with need no probe.
        if (laterPatch is null || FindMissingMember() is not { } missing)
        {
            return null;
        }

        return $"EF Core {laterPatch.ToString(3)} has changed internals that Bullpen uses. {missing} "
            + $"Use EF Core {tested.ToString(3)}, or a later Bullpen.";
    }

    // Asks the library's own metadata what it uses, so that there is no list to keep up.
    private static string? FindMissingMember()
    {
        try
        {
            var accessors = Library.GetTypes().SelectMany(type => type.GetMethods(Declared)).Where(ReachesIntoEf);
            ResolveMemberReferences();
            return accessors.Select(FindMissingTarget).FirstOrDefault(missing => missing is not null);
        }
        catch (ReflectionTypeLoadException exception)
        {
            return exception.LoaderExceptions[0]?.Message;
        }
        catch (Exception exception) when (exception is TypeLoadException or MissingMemberException)
        {
            return exception.Message;
        }
    }

    private static bool ReachesIntoEf(MethodInfo method) =>
        method.IsDefined(typeof(UnsafeAccessorAttribute)) && method.GetParameters() is [var owner, ..]
        && owner.ParameterType.Namespace?.StartsWith(Core, StringComparison.Ordinal) == true;

    private static void ResolveMemberReferences()
    {
        for (var token = FirstMemberReference; ; token++)
        {
            try
            {
                Library.ManifestModule.ResolveMember(token);
            }
            catch (ArgumentOutOfRangeException)
            {
                return;
            }
            catch (ArgumentException)
            {
                // A member of an open generic type resolves only inside the method that uses it.
            }
        }
    }

    private static string? FindMissingTarget(MethodInfo accessor)
    {
        var target = accessor.GetCustomAttribute<UnsafeAccessorAttribute>()!;
        var name = target.Name ?? accessor.Name;
        var parameters = Array.ConvertAll(accessor.GetParameters(), parameter => parameter.ParameterType);
        var owner = parameters[0];
        var isThere = target.Kind is UnsafeAccessorKind.Field or UnsafeAccessorKind.StaticField
            ? owner.GetField(name, Declared)?.FieldType == accessor.ReturnType.GetElementType()
            : owner.GetMethod(name, Declared, parameters[1..])?.ReturnType == accessor.ReturnType;
        return isThere ? null : $"{owner.Name}.{name} is gone, or has another type.";
    }
}
