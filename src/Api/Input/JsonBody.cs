using System.ComponentModel.DataAnnotations;
using System.Text.Json;
using Api.Http;
using Bullpen.JsonInput;

namespace Api.Input;

/// <summary>A handler's parameter for a request body that has been read and validated.</summary>
internal sealed record JsonBody<T>(T Value)
    where T : class
{
    public static async ValueTask<JsonBody<T>?> BindAsync(HttpContext http)
    {
        var value = await BodyReader.ReadAsync<T>(http.Request, JsonBody.MaxBytes);
        JsonBody.Validate(value);
        return new JsonBody<T>(value);
    }
}

internal static class JsonBody
{
    public const int MaxBytes = 8 * 1024 * 1024;

    /// <summary>A field's name in an error: <c>salary</c>, or <c>[3].salary</c> in an array.</summary>
    public static string FieldPath(int? item, string field) => item is null ? field : $"[{item}].{field}";

    /// <summary>Applies the field rules of a request, or of each in an array.</summary>
    public static void Validate(object request, int? item = null)
    {
        if (request is object[] items)
        {
            foreach (var (index, each) in items.Index())
            {
                Validate(each, index);
            }

            return;
        }

        var failures = new List<ValidationResult>();
        if (!Validator.TryValidateObject(request, new ValidationContext(request), failures, validateAllProperties: true))
        {
            throw ProblemException.BadFields(
                [.. failures.Select(failure => (FieldPath(item, JsonNamingPolicy.CamelCase.ConvertName(failure.MemberNames.Single())), failure.ErrorMessage!))]);
        }
    }
}
