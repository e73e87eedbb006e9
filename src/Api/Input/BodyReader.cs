using System.Text;
using System.Text.Json;
using Api.Http;
using Microsoft.Net.Http.Headers;

namespace Api.Input;

/// <summary>The one place where a resource's request body turns from bytes into JSON.</summary>
internal static class BodyReader
{
    public const int MaxBytes = 8 * 1024 * 1024;

    private static readonly JsonDocumentOptions Syntax = new() { MaxDepth = 8, AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };

    // UTF-32 comes first because its little-endian mark starts with UTF-16's.
    private static readonly Encoding[] MarkedEncodings = [.. new[] { "utf-32", "utf-32BE", "utf-8", "utf-16", "utf-16BE" }.Select(Strict)];

    public static async Task<JsonDocument> ReadAsync(HttpRequest request)
    {
        var declared = DeclaredEncoding(request);
        using var bytes = await ReadBytesAsync(request);
        var text = Decode(bytes.GetBuffer().AsSpan(0, (int)bytes.Length), declared);
        if (string.IsNullOrWhiteSpace(text))
        {
            throw ProblemException.BadField("body", "is empty; send JSON");
        }

        try
        {
            return JsonDocument.Parse(text, Syntax);
        }
        catch (JsonException exception)
        {
            // The parser's own position, which ends its message, counts from zero.
            var cause = exception.Message.Split(" LineNumber:")[0].TrimEnd('.');
            throw ProblemException.BadField(
                "body", $"is not valid JSON at line {exception.LineNumber + 1}, byte {exception.BytePositionInLine + 1}: {ProblemException.Shorten(cause)}");
        }
    }

    private static Encoding DeclaredEncoding(HttpRequest request)
    {
        if (!request.HasJsonContentType())
        {
            throw new ProblemException(StatusCodes.Status415UnsupportedMediaType, "Content-Type must be application/json.");
        }

        var charset = HeaderUtilities.RemoveQuotes(MediaTypeHeaderValue.Parse(request.ContentType).Charset).ToString();
        try
        {
            return Strict(charset.Length == 0 || charset.Equals("utf8", StringComparison.OrdinalIgnoreCase) ? "utf-8" : charset);
        }
        catch (Exception exception) when (exception is ArgumentException or NotSupportedException)
        {
            throw new ProblemException(
                StatusCodes.Status415UnsupportedMediaType, $"Content-Type names the charset '{ProblemException.Shorten(charset)}', which is not known. Use utf-8.");
        }
    }

    private static async Task<MemoryStream> ReadBytesAsync(HttpRequest request)
    {
        var bytes = new MemoryStream();
        var chunk = new byte[4096];
        while ((request.ContentLength ?? bytes.Length) <= MaxBytes)
        {
            var read = await request.Body.ReadAsync(chunk, request.HttpContext.RequestAborted);
            if (read == 0)
            {
                return bytes;
            }

            bytes.Write(chunk, 0, read);
        }

        throw new ProblemException(StatusCodes.Status413PayloadTooLarge, $"The body is larger than {MaxBytes} bytes.");
    }

    private static string Decode(ReadOnlySpan<byte> bytes, Encoding encoding)
    {
        foreach (var marked in MarkedEncodings)
        {
            if (bytes.StartsWith(marked.Preamble))
            {
                encoding = marked;
                bytes = bytes[marked.Preamble.Length..];
                break;
            }
        }

        try
        {
            return encoding.GetString(bytes);
        }
        catch (DecoderFallbackException exception)
        {
            throw ProblemException.BadField("body", $"is not {encoding.WebName} at byte {exception.Index + 1}; send UTF-8, or name the charset in Content-Type");
        }
    }

    // By default a decoder puts U+FFFD in place of what it cannot read, and a damaged name would be stored.
    private static Encoding Strict(string name) =>
        CodePagesEncodingProvider.Instance.GetEncoding(name, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback)
        ?? Encoding.GetEncoding(name, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback);
}
