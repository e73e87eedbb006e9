using System.Text;
using Microsoft.AspNetCore.Http;

namespace Bullpen.JsonInput;

/// <summary>A body as UTF-8, whichever encoding it came in.</summary>
/// <param name="Utf8">The text. A control character stands for bytes that could not be decoded, so that parsing stops in the field that has them.</param>
/// <param name="Damage">What is wrong with those bytes, if there are any.</param>
internal readonly record struct BodyText(ReadOnlyMemory<byte> Utf8, string? Damage)
{
    private const string Remedy = "send UTF-8, or name the right charset in Content-Type";

    // UTF-32 comes first because its little-endian mark starts with UTF-16's.
    private static readonly Encoding[] Marked = [.. new[] { "utf-32", "utf-32BE", "utf-8", "utf-16", "utf-16BE" }.Select(EncodingNamed)];

    /// <summary>An encoding that throws on what it cannot read. By default it would put U+FFFD there, and a damaged name would be stored.</summary>
    public static Encoding EncodingNamed(string charset)
    {
        // Python and MySQL spell these so.
        var name = charset.ToUpperInvariant() switch
        {
            "UTF8" or "UTF-8-SIG" or "UTF8MB4" => "utf-8",
            "UTF16" or "UTF-16-LE" => "utf-16",
            "UTF-16-BE" => "utf-16BE",
            "LATIN-1" => "latin1",
            ['C', 'P', '1', '2', '5', var digit] => $"windows-125{digit}",
            _ => charset,
        };
        try
        {
            return CodePagesEncodingProvider.Instance.GetEncoding(name, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback)
                ?? Encoding.GetEncoding(name, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback);
        }
        catch (Exception exception) when (exception is ArgumentException or NotSupportedException)
        {
            throw new InputException(
                StatusCodes.Status415UnsupportedMediaType, $"Content-Type names the charset '{InputException.Shorten(charset)}', which is not known. Use utf-8.");
        }
    }

    public static BodyText Decode(ReadOnlyMemory<byte> bytes, Encoding? declared)
    {
        // A mark outranks the label, which HTTP libraries add without looking at the file that they send.
        var marked = Array.Find(Marked, candidate => bytes.Span.StartsWith(candidate.Preamble));
        var encoding = marked ?? Unmarked(bytes.Span, declared);
        bytes = bytes[(marked?.Preamble.Length ?? 0)..];
        try
        {
            _ = encoding.GetCharCount(bytes.Span);
            return new BodyText(encoding is UTF8Encoding ? bytes : ToUtf8(bytes.Span, encoding), Damage: null);
        }
        catch (DecoderFallbackException exception)
        {
            var lenient = (Encoding)encoding.Clone();
            lenient.DecoderFallback = new DecoderReplacementFallback("\u0001");
            return new BodyText(ToUtf8(bytes.Span, lenient), $"has bytes that are not {encoding.WebName} (0x{Convert.ToHexString(exception.BytesUnknown ?? [])}); {Remedy}");
        }
    }

    private static Encoding Unmarked(ReadOnlySpan<byte> bytes, Encoding? declared)
    {
        // JSON starts with an ASCII character, so the zeros around it tell the width and the byte order.
        var wide = bytes switch
        {
            [0, 0, 0, not 0, ..] => "utf-32BE",
            [not 0, 0, 0, 0, ..] => "utf-32",
            [0, not 0, ..] => "utf-16BE",
            [not 0, 0, ..] => "utf-16",
            _ => null,
        };
        if (declared is not null && !bytes.IsEmpty && (wide is not null) != (declared is UnicodeEncoding or UTF32Encoding))
        {
            throw new InputException(InputException.Body, $"is not {declared.WebName}; {Remedy}");
        }

        // A code page reads any bytes, so UTF-8 under its label would be stored as "CafÃ©".
        if (declared is { IsSingleByte: true } && !Ascii.IsValid(bytes) && System.Text.Unicode.Utf8.IsValid(bytes))
        {
            throw new InputException(InputException.Body, $"is labelled {declared.WebName}, but reads as UTF-8; send UTF-8 with charset=utf-8");
        }

        return wide is null ? declared ?? EncodingNamed("utf-8") : EncodingNamed(wide);
    }

    private static ReadOnlyMemory<byte> ToUtf8(ReadOnlySpan<byte> bytes, Encoding encoding) => Encoding.UTF8.GetBytes(encoding.GetString(bytes));
}
