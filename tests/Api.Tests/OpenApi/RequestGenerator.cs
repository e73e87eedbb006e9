using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;
using CsCheck;

namespace Api.Tests.OpenApi;

internal sealed record GeneratedRequest(string Target, byte[] Body, (string Name, string Value)[] Headers)
{
    public override string ToString() => $"{Target} {string.Join(' ', Headers)} {Encoding.UTF8.GetString(Body ?? [])}";
}

/// <summary>Makes requests from an operation's schemas: half by the document, half with some parts wrong.</summary>
/// <param name="contract">The document.</param>
/// <param name="existing">Values that name something that exists, by the parameter or field that takes them.</param>
internal sealed class RequestGenerator(Contract contract, IReadOnlyDictionary<string, List<JsonNode>> existing)
{
    private static readonly Gen<string> AwkwardText = Gen.OneOf(
        Gen.OneOf(
            "", " ", "0", "-1", "1,2", "1.5", "1e400", "NaN", "2147483647", "2147483648", "99999999999999999999", "true", "null", "%", "_", "[", "\\", "'; --", "\"", "{0}", "a/b",
            "%2F", "\r\n", "É", "野球", "🙂", "\uFFFF", "03/04/1990", "0000-00-00", "9999-12-31T23:59:59", "10675199.02:48:05", "-00:00:01", new string('x', 1100)),
        Gen.String[Gen.Char['\u0001', '\uD7FF'], 1, 12]);

    private static readonly Gen<string> AwkwardJson = Gen.OneOf(
        AwkwardText.Select(Quoted),
        Gen.OneOf(
            "null", "true", "[]", "{}", "[null]", "[[1]]", "0", "-1", "0.001", "-0", "1e28", "1e400", "2147483647", "9223372036854775807", "-9223372036854775808", "\"\\u0000\"", "\"\\ud800\""));

    private static readonly Gen<string> CodePiece = Mix(
        Gen.Char.AlphaNumeric.Select(character => $"{character}"), Gen.OneOf("%", "?", "#", "\\", "&", "+", "_", "[", "'", "\"", "%2F"), 25);

    private static readonly Gen<string> NamePiece = Mix(CodePiece, Gen.OneOf(" ", "/", "é", "e\u0301", "ß", "ı", "ς", "Ж", "ש", "م", "ก", "野", "한", "𠮷", "🙂"), 30);

    public Gen<GeneratedRequest> For(Operation operation) => Gen.OneOf(0, 25).SelectMany(wrongPercent =>
        from values in All(operation.Parameters.Select(parameter => Parameter(parameter, wrongPercent)))
        from body in operation.BodySchema is { } schema ? Mix(Json(schema, "", wrongPercent).Select(Encoding.UTF8.GetBytes), Damaged(schema), wrongPercent) : Gen.Const((byte[])null)
        from key in Mix(Gen.Const(Service.AdminKey), Gen.OneOf(Service.MonitorKey, "wrong"), wrongPercent / 2)
        select Assemble(operation, values, body, key));

    private static GeneratedRequest Assemble(Operation operation, string[] values, byte[] body, string key)
    {
        var given = operation.Parameters.Zip(values).Where(pair => pair.Second is not null).ToLookup(pair => (string)pair.First["in"], pair => (Name: (string)pair.First["name"], Value: pair.Second));
        var path = given["path"].Aggregate(operation.Path, (text, part) => text.Replace($"{{{part.Name}}}", Uri.EscapeDataString(part.Value)));
        var query = string.Join('&', given["query"].Select(part => $"{part.Name}={Uri.EscapeDataString(part.Value)}"));
        return new GeneratedRequest($"{path}?{query}", body, [("X-Api-Key", key), .. given["header"]]);
    }

    private static string Quoted(string text) => JsonValue.Create(text).ToJsonString();

    private static Gen<T> Mix<T>(Gen<T> usual, Gen<T> other, int otherPercent) => Gen.Int[0, 99].SelectMany(roll => roll < otherPercent ? other : usual);

    private static Gen<T[]> All<T>(IEnumerable<Gen<T>> parts) =>
        parts.Aggregate(Gen.Const(Array.Empty<T>()), (before, part) => before.Select(part, (values, value) => (T[])[.. values, value]));

    // A piece that does not fit is dropped whole, so that no surrogate pair is cut.
    private static Gen<string> Text(Gen<string> piece, int maxLength) =>
        piece.Array[4, maxLength].Select(pieces => pieces.Aggregate((text, next) => text.Length + next.Length <= maxLength ? text + next : text));

    private static Gen<string> Number(JsonNode schema, int decimals)
    {
        var (min, max) = ((long?)(decimal?)schema["minimum"] ?? 1, (long?)(decimal?)schema["maximum"] ?? 1000);
        return Gen.OneOf(Gen.OneOf<decimal>(min, max), Gen.Long[min, Math.Min(max, min + 200)].Select(whole => (decimal)whole), Gen.Long[min, max - 1].Select(whole => whole + 0.25m))
            .Select(number => decimal.Round(number, decimals).ToString(CultureInfo.InvariantCulture));
    }

    private Gen<string> Parameter(JsonNode parameter, int wrongPercent)
    {
        var usual = Json(parameter["schema"], (string)parameter["name"], wrongPercent: 0).Select(json => JsonNode.Parse(json)?.ToString());
        var absent = Gen.Const((string)null);
        return (string)parameter["in"] switch
        {
            "header" => Mix(absent, Gen.OneOf("\"1\"", "\"2\"", "*", "W/\"1\"", "1", "\""), 25),
            "query" => Mix(Mix(usual, AwkwardText, wrongPercent), absent, 60),

            // An empty segment would lead to another route.
            _ => Mix(usual, AwkwardText.Where(text => text is not ("" or "." or "..")), wrongPercent),
        };
    }

    private Gen<byte[]> Damaged(JsonNode schema) =>
        from bytes in Json(schema, "", wrongPercent: 0).Select(Encoding.UTF8.GetBytes)
        from at in Gen.Int[0, bytes.Length - 1]
        from stray in Gen.Byte.Array[0, 2]
        from cut in Gen.Bool
        select (byte[])[.. bytes[..at], .. stray, .. cut ? [] : bytes[(at + 1)..]];

    private Gen<string> Json(JsonNode reference, string name, int wrongPercent)
    {
        var schema = contract.Resolve(reference);
        var usual = ((string)schema["type"], (string)schema["format"]) switch
        {
            ("object", _) => All(schema["properties"].AsObject().Select(field => Field(schema, field.Key, wrongPercent))).Select(fields => $"{{{string.Join(',', fields.OfType<string>())}}}"),
            ("array", _) => Json(schema["items"], name, wrongPercent).Array[1, 3].Select(items => $"[{string.Join(',', items)}]"),
            _ when existing.GetValueOrDefault(name) is [_, ..] values => Gen.OneOf([.. values.Select(value => value.ToJsonString())]),
            _ when schema["enum"] is JsonArray choices => Gen.OneOf([.. choices.Select(choice => choice?.ToJsonString() ?? "null")]),
            ("integer", _) => Number(schema, decimals: 0),
            ("number", _) => Number(schema, decimals: 2),
            ("boolean", _) => Gen.OneOf("true", "false"),
            (_, "date") => Gen.DateOnly.Select(day => Quoted(day.ToString("O", CultureInfo.InvariantCulture))),
            (_, "date-span") => Gen.Int[1, 200_000].Select(seconds => Quoted(TimeSpan.FromSeconds(seconds).ToString())),
            _ => Text(name.EndsWith("code", StringComparison.OrdinalIgnoreCase) ? CodePiece : NamePiece, (int?)schema["maxLength"] ?? 20).Select(Quoted),
        };
        return Mix(usual, AwkwardJson, name.Length == 0 ? wrongPercent / 5 : wrongPercent);
    }

    private Gen<string> Field(JsonNode owner, string name, int wrongPercent)
    {
        var isRequired = owner["required"]?.AsArray().Any(field => (string)field == name) == true;
        var present = Json(owner["properties"][name], $".{name}", wrongPercent).Select(value => $"\"{name}\":{value}");
        return Mix(present, Gen.Const((string)null), isRequired ? wrongPercent / 5 : 75);
    }
}
