using System.Collections;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace Bullpen.Benchmarks.Mixed;

/// <summary>Spells a read's whole result, so that two results can be compared.</summary>
internal static class Answers
{
    private static readonly Comparer<Row> ById = Comparer<Row>.Create((first, second) => first.Id.CompareTo(second.Id));

    private static readonly JsonSerializerOptions Json = new()
    {
        ReferenceHandler = ReferenceHandler.IgnoreCycles,
        TypeInfoResolver = new DefaultJsonTypeInfoResolver().WithAddedModifier(SortNavigations),
    };

    public static string Text(object? result) => JsonSerializer.Serialize(result, Json);

    public static UInt128 Digest(object? result) => MemoryMarshal.Read<UInt128>(SHA256.HashData(Encoding.UTF8.GetBytes(Text(result))));

    // SQL gives the rows of a navigation no order.
    private static void SortNavigations(JsonTypeInfo type)
    {
        foreach (var property in type.Properties.Where(property => property.PropertyType.IsAssignableTo(typeof(IEnumerable<Row>))))
        {
            var get = property.Get!;
            property.Get = owner =>
            {
                var rows = (IList)get(owner)!;
                ArrayList.Adapter(rows).Sort(ById);
                return rows;
            };
        }
    }
}
