using Bullpen.JsonInput;
using Microsoft.AspNetCore.Mvc;

namespace Api.Http;

/// <summary>Ends a request with RFC 9457 problem details, from wherever the fault was found.</summary>
internal sealed class ProblemException(int status, string detail, Dictionary<string, string[]>? errors = null) : Exception(detail)
{
    public static ProblemException From(InputException input) => new(input.Status, input.Message, input.Field is null ? null : new() { [input.Field] = [input.Message] });

    public static ProblemException BadField(string field, string cause) => BadFields([(field, cause)]);

    public static ProblemException BadFields(IReadOnlyList<(string Field, string Cause)> faults) => About(StatusCodes.Status400BadRequest, faults);

    public static ProblemException DuplicateCode(string code, string field = "code") =>
        About(StatusCodes.Status409Conflict, [(field, $"'{code}' is already in use; codes are compared without regard to case")]);

    public static ProblemException RepeatedCode(string code, string field, string earlierField) =>
        About(StatusCodes.Status409Conflict, [(field, $"'{code}' repeats {earlierField} of this batch; codes are compared without regard to case")]);

    public static ProblemException UnknownReference<T>(string field, object? key) => BadField(field, $"{key} matches no {typeof(T).Name}");

    public static ProblemException NotFound<T>(int id) => new(StatusCodes.Status404NotFound, $"No {typeof(T).Name} has the id {id}.");

    public static ProblemException NotFound<T>(string code) => new(StatusCodes.Status404NotFound, $"No {typeof(T).Name} has the code '{InputException.Shorten(code)}'.");

    public static ProblemException DatabaseAway() => new(StatusCodes.Status503ServiceUnavailable, "The database is not available. Try again shortly.");

    public ProblemDetails ToDetails()
    {
        var details = errors is null ? new ProblemDetails() : new HttpValidationProblemDetails(errors) { Title = null };
        details.Status = status;
        details.Detail = Message;
        return details;
    }

    private static ProblemException About(int status, IReadOnlyList<(string Field, string Cause)> faults)
    {
        var sentences = faults.ToLookup(fault => fault.Field, fault => $"{fault.Field} {fault.Cause}.");
        return new ProblemException(status, string.Join(' ', sentences.SelectMany(field => field)), sentences.ToDictionary(field => field.Key, field => field.ToArray()));
    }
}
