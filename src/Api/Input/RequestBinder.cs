using System.ComponentModel.DataAnnotations;
using System.Text.Json;
using Api.Http;

namespace Api.Input;

/// <summary>Turns JSON into a request record, or an array of them, and names the field when it cannot.</summary>
internal static class RequestBinder
{
    public const int MaxItems = 10_000;

    private static readonly JsonSerializerOptions Options = JsonSerializerOptions.Web;

    public static T Bind<T>(JsonElement body) =>
        (T)(typeof(T).GetElementType() is { } itemType ? BindArray(body, itemType) : BindObject(body, typeof(T), item: null));

    /// <summary>A field's name in an error: <c>salary</c>, or <c>[3].salary</c> in an array.</summary>
    public static string FieldPath(int? item, string field) => item is null ? field : $"[{item}].{field}";

    private static Array BindArray(JsonElement body, Type itemType)
    {
        if (body.ValueKind != JsonValueKind.Array || body.GetArrayLength() > MaxItems)
        {
            throw ProblemException.BadField("body", $"must be a JSON array of at most {MaxItems} items");
        }

        var items = Array.CreateInstance(itemType, body.GetArrayLength());
        foreach (var (index, element) in body.EnumerateArray().Index())
        {
            items.SetValue(BindObject(element, itemType, index), index);
        }

        return items;
    }

    // Field by field, since the serializer's own errors speak of .NET types.
    private static object BindObject(JsonElement element, Type type, int? item)
    {
        if (element.ValueKind != JsonValueKind.Object)
        {
            throw ProblemException.BadField(item is null ? "body" : $"[{item}]", "must be a JSON object");
        }

        var contract = Options.GetTypeInfo(type);
        var request = contract.CreateObject!();
        var seen = new HashSet<string>();
        foreach (var field in element.EnumerateObject())
        {
            var name = NameOf(field);
            var property = contract.Properties.FirstOrDefault(known => known.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
                ?? throw ProblemException.BadField(
                    FieldPath(item, ProblemException.Shorten(name)), $"is not a field; the fields are {string.Join(", ", contract.Properties.Select(known => known.Name))}");
            if (!seen.Add(property.Name))
            {
                throw ProblemException.BadField(FieldPath(item, property.Name), "appears more than once");
            }

            try
            {
                property.Set!(request, WithoutZeroFraction(field.Value).Deserialize(property.PropertyType, Options));
            }
            catch (JsonException)
            {
                throw ProblemException.BadField(
                    FieldPath(item, property.Name), $"must be {Describe(property.PropertyType)}, not {ProblemException.Shorten(field.Value.GetRawText())}");
            }
        }

        Validate(request, item);
        return request;
    }

    // Spreadsheets and data frames write the whole number 12 as 12.0.
    private static JsonElement WithoutZeroFraction(JsonElement value) =>
        value.ValueKind == JsonValueKind.Number && value.GetRawText().Split('.') is [var whole, var fraction] && fraction.All(digit => digit == '0')
            ? JsonElement.Parse(whole)
            : value;

    private static string NameOf(JsonProperty field)
    {
        try
        {
            return field.Name;
        }
        catch (InvalidOperationException)
        {
            throw ProblemException.BadField("body", "has a field whose name is not valid Unicode");
        }
    }

    private static string Describe(Type type) => Type.GetTypeCode(Nullable.GetUnderlyingType(type) ?? type) switch
    {
        TypeCode.String => "a string of valid Unicode",
        TypeCode.Int32 or TypeCode.Int64 => "a whole number within its range",
        TypeCode.Decimal => "a number such as 12.5, within its range",
        _ => "a date written as yyyy-MM-dd",
    };

    private static void Validate(object request, int? item)
    {
        var failures = new List<ValidationResult>();
        if (!Validator.TryValidateObject(request, new ValidationContext(request), failures, validateAllProperties: true))
        {
            throw ProblemException.BadFields(
                [.. failures.Select(failure => (FieldPath(item, Options.PropertyNamingPolicy!.ConvertName(failure.MemberNames.Single())), failure.ErrorMessage!))]);
        }
    }
}
