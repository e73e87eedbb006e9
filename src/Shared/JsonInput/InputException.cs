using Microsoft.AspNetCore.Http;

namespace Bullpen.JsonInput;

/// <summary>A body or query string that cannot be taken. Its message is a sentence that starts with the field, where one is at fault.</summary>
internal sealed class InputException : Exception
{
    /// <summary>Stands for the field when the fault is in none.</summary>
    public const string Body = "body";

    private const int LongestEcho = 80;

    public InputException(int status, string message)
        : base(message) => Status = status;

    public InputException(string field, string cause)
        : this(StatusCodes.Status400BadRequest, $"{field} {cause}.") => Field = field;

    public int Status { get; }

    public string? Field { get; }

    /// <summary>Cuts a client's text to a length that is fit to be repeated in an answer.</summary>
    public static string Shorten(string text) => text.Length <= LongestEcho ? text : string.Concat(text.EnumerateRunes().Take(LongestEcho)) + "…";
}
