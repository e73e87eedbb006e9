using System.Collections.Concurrent;
using System.Data;
using System.Data.Common;
using System.Reflection;
using System.Runtime.CompilerServices;
using Bullpen.EntityFramework.Model;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.EntityFrameworkCore.Storage.Internal;

namespace Bullpen.EntityFramework.Planning;

/// <summary>Reads the parameters of a command as the database would be sent them.</summary>
internal static class CommandParameters
{
    private static readonly ConcurrentDictionary<Type, PropertyInfo[]> Facets = new();

    public static bool HasOutput(IReadOnlyDictionary<string, object?>? values, IEnumerable<IRelationalParameter> parameters)
    {
        var arguments = values?.Values.OfType<object[]>().SelectMany(array => array).OfType<DbParameter>() ?? [];
        return arguments.Concat(RawParameters(parameters)).Any(parameter => parameter.Direction != ParameterDirection.Input);
    }

    public static string StoreTypes(IRelationalParameter parameter) => parameter switch
    {
        TypeMappedRelationalParameter mapped => MappingOf(mapped).StoreType,
        CompositeRelationalParameter composite => string.Join(',', composite.RelationalParameters.Select(StoreTypes)),
        _ => "",
    };

    /// <summary>False if the parameter cannot be part of a key.</summary>
    public static bool TryWrite(KeyWriter writer, IRelationalParameter parameter, object? value)
    {
        switch (parameter)
        {
            case TypeMappedRelationalParameter mapped:
                writer.Write(ProviderValue.Of(MappingOf(mapped), value));
                return true;
            case CompositeRelationalParameter composite when value is object?[] arguments:
                var parts = composite.RelationalParameters;
                return arguments.Length >= parts.Count && parts.Index().All(part => TryWrite(writer, part.Item, arguments[part.Index]));
            case RawRelationalParameter raw:
                var given = value as DbParameter ?? ParameterOf(raw);
                writer.Write(Facets.GetOrAdd(given.GetType(), FindFacets).Select(facet => FacetOf(given, facet)));
                writer.Write(given.Value?.GetType().ToString());
                writer.Write(given.Value);
                return given.Direction == ParameterDirection.Input;
            default:
                return false;
        }
    }

    public static bool IsMapped(IRelationalParameter parameter) => parameter is TypeMappedRelationalParameter;

    /// <summary>Undoes <see cref="TryWrite"/> for a mapped parameter, as far as <see cref="KeyReader"/> allows.</summary>
    public static bool TryRestore(IRelationalParameter parameter, object? part, out object? value)
    {
        var mapping = MappingOf((TypeMappedRelationalParameter)parameter);
        try
        {
            var sent = As(ProviderValue.TypeOf(mapping), part);
            value = sent is not null && mapping.Converter is { } converter ? converter.ConvertFromProvider(sent) : sent;
            return true;
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            value = null;
            return false;
        }
    }

    /// <summary>Each value by the name that the SQL has for it, without the sigil.</summary>
    public static Dictionary<string, object?> ByName(
        IReadOnlyDictionary<string, object?>? values, IEnumerable<IRelationalParameter> parameters)
    {
        var byName = new Dictionary<string, object?>(StringComparer.OrdinalIgnoreCase);
        foreach (var parameter in parameters)
        {
            Add(byName, parameter, values?.GetValueOrDefault(parameter.InvariantName));
        }

        return byName;
    }

    // A key keeps whole numbers and enums as long, and lists as arrays.
    private static object? As(Type wanted, object? part)
    {
        var type = Nullable.GetUnderlyingType(wanted) ?? wanted;
        switch (part)
        {
            case object?[] items:
                var array = Array.CreateInstance(type.GetElementType() ?? type.GenericTypeArguments[0], items.Length);
                for (var i = 0; i < items.Length; i++)
                {
                    array.SetValue(As(array.GetType().GetElementType()!, items[i]), i);
                }

                return type.IsInstanceOfType(array) ? array : Activator.CreateInstance(type, array);
            case long number:
                return type.IsEnum ? Enum.ToObject(type, number) : Convert.ChangeType(number, type, null);
            default:
                return part;
        }
    }

    private static void Add(Dictionary<string, object?> byName, IRelationalParameter parameter, object? value)
    {
        if (parameter is CompositeRelationalParameter composite && value is object?[] arguments)
        {
            foreach (var (part, argument) in composite.RelationalParameters.Zip(arguments))
            {
                Add(byName, part, argument);
            }

            return;
        }

        var given = value as DbParameter ?? (parameter is RawRelationalParameter raw ? ParameterOf(raw) : null);
        var name = (given?.ParameterName ?? parameter.InvariantName).TrimStart('@');

        // Parameters that go by position have no names.
        byName[byName.ContainsKey(name) ? $"{name} {byName.Count}" : name] = given is null ? value : given.Value;
    }

    private static IEnumerable<DbParameter> RawParameters(IEnumerable<IRelationalParameter> parameters) =>
        parameters.SelectMany(parameter => parameter switch
        {
            RawRelationalParameter raw => [ParameterOf(raw)],
            CompositeRelationalParameter composite => RawParameters(composite.RelationalParameters),
            _ => [],
        });

    // Each driver has its own properties for a parameter's type, collation and the like. Any of them may change what it matches.
    private static PropertyInfo[] FindFacets(Type parameter) =>
    [
        .. from property in parameter.GetProperties(BindingFlags.Instance | BindingFlags.Public)
           let type = Nullable.GetUnderlyingType(property.PropertyType) ?? property.PropertyType
           where property is { CanRead: true, CanWrite: true } && property.GetIndexParameters().Length == 0
           where type.IsPrimitive || type.IsEnum || type == typeof(string)
           orderby property.Name
           select property,
    ];

    private static object? FacetOf(DbParameter parameter, PropertyInfo facet)
    {
        try
        {
            return facet.GetValue(parameter);
        }
        catch (TargetInvocationException)
        {
            // It was not set, and the driver cannot infer it from the value.
            return null;
        }
    }

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_RelationalTypeMapping")]
    private static extern RelationalTypeMapping MappingOf(TypeMappedRelationalParameter parameter);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_parameter")]
    private static extern ref DbParameter ParameterOf(RawRelationalParameter parameter);
}
