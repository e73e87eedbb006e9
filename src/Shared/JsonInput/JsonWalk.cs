using System.ComponentModel.DataAnnotations;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace Bullpen.JsonInput;

/// <summary>
/// Fills a type from JSON in one pass, and stops at the first token that does not fit it. So a body costs no more memory
/// than its result, cannot nest deeper than the type, and is refused by field; the serializer's errors speak of .NET types.
/// </summary>
internal ref struct JsonWalk
{
    public const int MaxItems = 10_000;
    public const int MaxValueBytes = 4096;

    private readonly string? _damage;
    private Utf8JsonReader _reader;

    private JsonWalk(BodyText text)
    {
        _damage = text.Damage;
        var options = new JsonReaderOptions { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };
        _reader = new Utf8JsonReader(text.Utf8.Span, isFinalBlock: text.Damage is null, new JsonReaderState(options));
    }

    public static object Read(BodyText text, Type type)
    {
        if (text.Damage is null && text.Utf8.Span.Trim(" \t\r\n"u8).IsEmpty)
        {
            throw Fault("", "is empty; send JSON");
        }

        var walk = new JsonWalk(text);
        walk.Next("");
        var value = walk.ReadValue(type, "", field: null)!;
        walk.Next("");
        return value;
    }

    private static InputException Fault(string path, string cause) => new(path.Length == 0 ? InputException.Body : path, cause);

    private static string Join(string path, string field) => path.Length == 0 ? field : $"{path}.{field}";

    private JsonTokenType Next(string path)
    {
        try
        {
            // Damaged text ends where the damage starts.
            return _reader.Read() || _damage is null ? _reader.TokenType : throw Fault(path, _damage);
        }
        catch (JsonException exception)
        {
            // The parser's own position, which ends its message, counts from zero.
            var cause = exception.Message.StartsWith("Expected depth", StringComparison.Ordinal)
                ? "it ends before its brackets are closed"
                : exception.Message.Split(" LineNumber:")[0].TrimEnd('.').Replace("'0x00'", "NUL", StringComparison.Ordinal);
            throw Fault(path, $"is not valid JSON at line {exception.LineNumber + 1}, byte {exception.BytePositionInLine + 1}: {InputException.Shorten(cause)}");
        }
    }

    private object? ReadValue(Type type, string path, JsonPropertyInfo? field)
    {
        var contract = JsonSerializerOptions.Web.GetTypeInfo(type);
        return (contract.Kind, _reader.TokenType) switch
        {
            (_, JsonTokenType.Null) when field is not null || contract.Kind == JsonTypeInfoKind.None => null,
            (JsonTypeInfoKind.Object, JsonTokenType.StartObject) => ReadObject(contract, path),
            (JsonTypeInfoKind.Object, _) => throw Fault(path, "must be a JSON object"),
            (JsonTypeInfoKind.Enumerable, JsonTokenType.StartArray) => ReadArray(contract.ElementType!, path),
            (JsonTypeInfoKind.Enumerable, _) => throw Fault(path, "must be a JSON array"),
            (_, JsonTokenType.StartObject or JsonTokenType.StartArray) => throw Fault(path, "must be a single value, with nothing nested in it"),
            _ => ReadScalar(type, path, field),
        };
    }

    private object ReadObject(JsonTypeInfo contract, string path)
    {
        // A positional record has no empty constructor, but its properties can be set.
        var result = contract.CreateObject?.Invoke() ?? RuntimeHelpers.GetUninitializedObject(contract.Type);
        var fields = contract.Properties.Where(property => property.Set is not null);
        var seen = new HashSet<string>();
        while (Next(path) == JsonTokenType.PropertyName)
        {
            var name = Text(path, "has a field whose name is");
            var property = fields.FirstOrDefault(known => known.Name.AsSpan().Equals(name.AsSpan().Trim(), StringComparison.OrdinalIgnoreCase))
                ?? throw Fault(Join(path, name.Length == 0 ? "\"\"" : InputException.Shorten(name)), $"is not a field; the fields are {string.Join(", ", fields.Select(known => known.Name))}");
            var field = Join(path, property.Name);
            if (!seen.Add(property.Name))
            {
                throw Fault(field, "appears more than once");
            }

            Next(field);
            if (ReadValue(property.PropertyType, field, property) is { } value)
            {
                property.Set!(result, value);
            }
        }

        return result;
    }

    private Array ReadArray(Type itemType, string path)
    {
        var items = new List<object?>();
        while (Next(path) != JsonTokenType.EndArray)
        {
            items.Add(items.Count < MaxItems ? ReadValue(itemType, $"{path}[{items.Count}]", field: null) : throw Fault(path, $"must have at most {MaxItems} items"));
        }

        var typed = Array.CreateInstance(itemType, items.Count);
        Array.Copy(items.ToArray(), typed, items.Count);
        return typed;
    }

    private object? ReadScalar(Type type, string path, JsonPropertyInfo? field)
    {
        type = Nullable.GetUnderlyingType(type) ?? type;
        var range = type == typeof(decimal) ? field?.AttributeProvider?.GetCustomAttributes(inherit: true).OfType<RangeAttribute>().FirstOrDefault() : null;
        try
        {
            var value = Scalars.Parse(Text(path, "is"), quoted: _reader.TokenType == JsonTokenType.String, type, range);
            return value is null && field?.AttributeProvider?.IsDefined(typeof(NotBlankAttribute), inherit: true) == true
                ? throw Fault(path, "is blank, so nothing was changed. Give it a value, or leave it out to change all")
                : value;
        }
        catch (FormatException wrong)
        {
            throw Fault(path, wrong.Message);
        }
    }

    private string Text(string path, string subject)
    {
        if (_reader.ValueSpan.Length > MaxValueBytes)
        {
            throw Fault(path, $"{subject} too long, at over {MaxValueBytes} bytes");
        }

        try
        {
            return _reader.ValueIsEscaped ? _reader.GetString()! : Encoding.UTF8.GetString(_reader.ValueSpan);
        }
        catch (InvalidOperationException)
        {
            throw Fault(path, $"{subject} not valid Unicode: half of a surrogate pair stands alone");
        }
    }
}
