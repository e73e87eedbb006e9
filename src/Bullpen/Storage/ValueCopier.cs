using System.Collections.Concurrent;
using System.Collections.Immutable;
using System.Globalization;
using System.Numerics;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.Json;

namespace Bullpen.Storage;

/// <summary>Copies whatever is mutable in a value, so that the cache and its callers share nothing that can change.</summary>
internal sealed class ValueCopier
{
    private const int MaxDepth = 64;
    private const int ObjectBytes = 24;

    private static readonly ConcurrentDictionary<Type, Recipe> Recipes = new();

    // These keep private caches in mutable fields, but never change as far as a caller can tell.
    private static readonly Type[] Constants =
        [typeof(string), typeof(decimal), typeof(BigInteger), typeof(Uri), typeof(TimeZoneInfo), typeof(DBNull)];

    private Dictionary<object, object>? _copies;
    private long _bytes;
    private bool _failed;

    private enum Treatment
    {
        Share,
        Clone,
        Refuse,
    }

    /// <summary>False for a value that contains a delegate, a resource, or a set keyed by mutable objects.</summary>
    public static bool TryCopy(object? value, out object? copy, out long bytes)
    {
        var copier = new ValueCopier();
        copy = copier.CopyOf(value, 0);
        bytes = copier._bytes;
        return !copier._failed;
    }

    /// <summary>The bytes that <see cref="TryCopy"/> reports.</summary>
    public static long Weigh(object? value)
    {
        if (value is string text)
        {
            return WeightOf(text);
        }

        return TryCopy(value, out _, out var bytes) ? bytes : 0;
    }

    /// <summary>Copies a value that <see cref="TryCopy"/> has accepted before.</summary>
    public static object? Copy(object? value) => value switch
    {
        null or string => value,
        byte[] bytes => bytes.Clone(),
        _ => RecipeFor(value.GetType()).Treatment == Treatment.Share ? value : new ValueCopier().CopyOf(value, 0),
    };

    /// <summary>Whether a type's fields say all there is to say about its values, as for a tuple or a record.</summary>
    public static bool IsPlainValue(Type type) =>
        !type.IsPrimitive
        && RecipeFor(type).Treatment != Treatment.Refuse
        && type.GetMethod(nameof(Equals), [typeof(object)])?.DeclaringType != typeof(object);

    public static IEnumerable<FieldInfo> FieldsOf(Type? type)
    {
        const BindingFlags Declared = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;
        for (; type is not null; type = type.BaseType)
        {
            foreach (var field in type.GetFields(Declared))
            {
                yield return field;
            }
        }
    }

    private static long WeightOf(string text) => ObjectBytes + (2L * text.Length);

    private static Recipe RecipeFor(Type type) => Recipes.GetOrAdd(type, CreateRecipe);

    private static Recipe CreateRecipe(Type type)
    {
        var fields = FieldsOf(type).ToArray();
        var bytes = ObjectBytes + (8 * fields.Length);
        if (Constants.Contains(type) || IsSharedService(type))
        {
            return new Recipe(Treatment.Share, [], bytes);
        }

        if (Geometries.SequenceOf(type) is { } points)
        {
            return new Recipe(Treatment.Clone, [], bytes, points);
        }

        if (IsImmutable(type, exact: true, []))
        {
            return new Recipe(Treatment.Share, [.. fields.Where(field => field.FieldType == typeof(string))], bytes);
        }

        var refused = typeof(Delegate).IsAssignableFrom(type)
            || typeof(IDisposable).IsAssignableFrom(type)
            || typeof(IQueryable).IsAssignableFrom(type)
            || fields.Any(field => field.FieldType.IsPointer || field.FieldType == typeof(nint))
            || IsKeyedByMutableObjects(type);
        return new Recipe(
            refused ? Treatment.Refuse : Treatment.Clone,
            [.. fields.Where(field => field.FieldType == typeof(string) || !IsImmutable(field.FieldType, exact: false, []))],
            bytes);
    }

    // A struct's own fields may be writable, since every read of it is a copy.
    private static bool IsImmutable(Type type, bool exact, HashSet<Type> visiting)
    {
        if (type.IsPrimitive || type.IsEnum || Constants.Contains(type))
        {
            return true;
        }

        if (type.IsGenericType && type.GetGenericTypeDefinition() == typeof(ImmutableArray<>))
        {
            return IsImmutable(type.GenericTypeArguments[0], exact: false, visiting);
        }

        if (type.IsArray || type.IsPointer || !(exact || type.IsSealed) || typeof(Delegate).IsAssignableFrom(type))
        {
            return false;
        }

        // A type that was met before is judged where it was first met.
        if (!visiting.Add(type))
        {
            return true;
        }

        return FieldsOf(type).All(field => (field.IsInitOnly || type.IsValueType) && IsImmutable(field.FieldType, exact: false, visiting));
    }

    // Collections recognise their comparers by reference.
    private static bool IsSharedService(Type type) =>
        typeof(MemberInfo).IsAssignableFrom(type) || typeof(CultureInfo).IsAssignableFrom(type) || Geometries.IsFactory(type)
        || GenericInterfaces(type, typeof(IEqualityComparer<>), typeof(IComparer<>)).Any();

    // A copy of such a key may hash differently, which would lose it inside the copied set.
    private static bool IsKeyedByMutableObjects(Type type) =>
        GenericInterfaces(type, typeof(ISet<>), typeof(IDictionary<,>), typeof(ILookup<,>))
            .Any(keyed => !IsImmutable(keyed.GenericTypeArguments[0], exact: true, []) || keyed.GenericTypeArguments[0] == typeof(object));

    private static IEnumerable<Type> GenericInterfaces(Type type, params Type[] definitions) =>
        type.GetInterfaces().Where(face => face.IsGenericType && definitions.Contains(face.GetGenericTypeDefinition()));

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "MemberwiseClone")]
    private static extern object ShallowClone(object value);

    private object? CopyOf(object? value, int depth)
    {
        switch (value)
        {
            case null:
                return null;
            case string text:
                _bytes += WeightOf(text);
                return text;
            case JsonElement { ValueKind: JsonValueKind.Undefined }:
                return value;
            case JsonElement json:
                _bytes += 2L * json.GetRawText().Length;
                return json.Clone();
            case JsonDocument json:
                return JsonDocument.Parse((string)CopyOf(json.RootElement.GetRawText(), depth)!);
        }

        if (_copies?.GetValueOrDefault(value) is { } known)
        {
            return known;
        }

        var recipe = RecipeFor(value.GetType());
        _failed |= recipe.Treatment == Treatment.Refuse || depth > MaxDepth;
        if (_failed)
        {
            return null;
        }

        _bytes += recipe.Bytes;
        if (recipe.Treatment == Treatment.Share)
        {
            // Nothing to copy; the walk only weighs the strings.
            foreach (var field in recipe.Fields)
            {
                CopyOf(field.GetValue(value), depth + 1);
            }

            return value;
        }

        var copy = recipe.Points?.Copy(value) ?? ShallowClone(value);
        _bytes += recipe.Points?.Weigh(value) ?? 0;
        _copies ??= new(ReferenceEqualityComparer.Instance);
        _copies[value] = copy;
        if (copy is Array array)
        {
            CopyItems(array, depth);
        }

        foreach (var field in recipe.Fields)
        {
            field.SetValue(copy, CopyOf(field.GetValue(value), depth + 1));
        }

        return copy;
    }

    private void CopyItems(Array array, int depth)
    {
        var itemType = array.GetType().GetElementType()!;
        _bytes += itemType.IsPrimitive ? Buffer.ByteLength(array) : 16L * array.Length;
        if (itemType.IsValueType && RecipeFor(itemType) is { Treatment: Treatment.Share, Fields: [] })
        {
            return;
        }

        var indexes = new int[array.Rank];
        for (var position = 0; position < array.Length; position++)
        {
            var rest = position;
            for (var dimension = array.Rank - 1; dimension >= 0; dimension--)
            {
                var length = array.GetLength(dimension);
                indexes[dimension] = array.GetLowerBound(dimension) + (rest % length);
                rest /= length;
            }

            array.SetValue(CopyOf(array.GetValue(indexes), depth + 1), indexes);
        }
    }

    private sealed record Recipe(Treatment Treatment, FieldInfo[] Fields, int Bytes, Geometries.Sequence? Points = null);
}
