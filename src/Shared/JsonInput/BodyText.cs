using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http;

namespace Bullpen.JsonInput;

/// <summary>A body as UTF-8, whichever encoding it came in.</summary>
/// <param name="Utf8">The text, up to the first bytes that could not be decoded, so that parsing stops in the field that has them.</param>
/// <param name="Damage">What is wrong with those bytes, if there are any.</param>
internal readonly partial record struct BodyText(ReadOnlyMemory<byte> Utf8, string? Damage)
{
    private const string Remedy = "send UTF-8, or name the right charset in Content-Type";

    // A noncharacter, so that it is not mistaken for one that was sent.
    private const string Undecoded = "\uFFFF";

    // UTF-32 comes first because its little-endian mark starts with UTF-16's.
    private static readonly Encoding[] Marked = [.. new[] { "utf-32", "utf-32BE", "utf-8", "utf-16", "utf-16BE" }.Select(EncodingNamed)];

    /// <summary>An encoding that throws on what it cannot read. By default it would put U+FFFD there, and a damaged name would be stored.</summary>
    public static Encoding EncodingNamed(string charset)
    {
        // Python, Java and MySQL spell these so.
        var name = charset.ToUpperInvariant() switch
        {
            "UTF8" or "UTF-8-SIG" or "UTF8MB4" => "utf-8",
            "UTF16" or "UTF-16-LE" => "utf-16",
            "UTF-16-BE" => "utf-16BE",
            "LATIN-1" => "latin1",
            "WINDOWS-31J" or "SJIS" => "shift_jis",
            ['E', 'U', 'C', '_', .. var country] => $"euc-{country}",
            _ => charset,
        };
        try
        {
            if (NumberedCodePage().Match(name) is { Success: true } numbered)
            {
                var number = int.Parse(numbered.Groups["number"].ValueSpan, CultureInfo.InvariantCulture);
                return CodePagesEncodingProvider.Instance.GetEncoding(number, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback)
                    ?? Encoding.GetEncoding(number, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback);
            }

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
        if (MislabelledUtf8.Find(bytes.Span, encoding) is { } start)
        {
            return new BodyText(bytes[..start], $"is labelled {encoding.WebName}, but reads as UTF-8; send UTF-8 with charset=utf-8");
        }

        try
        {
            _ = encoding.GetCharCount(bytes.Span);
            return new BodyText(encoding is UTF8Encoding ? bytes : Encoding.UTF8.GetBytes(encoding.GetString(bytes.Span)), Damage: null);
        }
        catch (DecoderFallbackException exception)
        {
            var lenient = (Encoding)encoding.Clone();
            lenient.DecoderFallback = new DecoderReplacementFallback(Undecoded);
            var text = lenient.GetString(bytes.Span);
            var sound = Encoding.UTF8.GetBytes(text, 0, text.IndexOf(Undecoded, StringComparison.Ordinal));
            return new BodyText(sound, $"has bytes that are not {encoding.WebName} (0x{Convert.ToHexString(exception.BytesUnknown ?? [])}); {Remedy}");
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

        return wide is null ? declared ?? EncodingNamed("utf-8") : EncodingNamed(wide);
    }

    [GeneratedRegex("^(cp|ms|windows)-?(?<number>[1-9][0-9]{2,4})$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex NumberedCodePage();
}
