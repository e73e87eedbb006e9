using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;

namespace Bullpen.JsonInput;

/// <summary>Notices UTF-8 under a code page's label. A code page reads almost any bytes, so "Café" would be stored as "CafÃ©" or "Caf茅".</summary>
internal static partial class MislabelledUtf8
{
    /// <summary>Where the first character outside ASCII is, if the bytes are UTF-8 and not <paramref name="label"/>.</summary>
    public static int? Find(ReadOnlySpan<byte> bytes, Encoding label) =>
        label is not (UTF8Encoding or UnicodeEncoding or UTF32Encoding)
        && bytes.IndexOfAnyExceptInRange<byte>(0, 0x7F) is >= 0 and var start
        && Utf8.IsValid(bytes)
        && (label.IsSingleByte || !CanDecode(label, bytes) || ReadsAsWords(Encoding.UTF8.GetString(bytes)))
            ? start
            : null;

    private static bool CanDecode(Encoding label, ReadOnlySpan<byte> bytes)
    {
        try
        {
            _ = label.GetCharCount(bytes);
            return true;
        }
        catch (DecoderFallbackException)
        {
            return false;
        }
    }

    // A short name in a double-byte code page can be valid UTF-8 by chance: 치킨 in EUC-KR is "ġŲ". So the label stands unless some run looks meant.
    private static bool ReadsAsWords(string text)
    {
        foreach (var run in NonAsciiRun().EnumerateMatches(text))
        {
            var (before, after) = (text.ElementAtOrDefault(run.Index - 1), text.ElementAtOrDefault(run.Index + run.Length));
            if (LooksMeant(before, text.AsSpan(run.Index, run.Length), after))
            {
                return true;
            }
        }

        return false;
    }

    private static bool LooksMeant(char before, ReadOnlySpan<char> run, char after)
    {
        // Three bytes come by chance where a second byte in ASCII's range follows them: 莉子 in Shift JIS is "从q".
        if (run.ContainsAnyExceptInRange('\0', '\u07FF'))
        {
            return run.Length > 1 || char.IsAsciiLetter(before) || after is < '@' or > '~';
        }

        // In the everyday characters of these code pages, no second byte is from 0x80 to 0xA0.
        foreach (var character in run)
        {
            if ((character & 0x3F) <= 0x20)
            {
                return true;
            }
        }

        return GreekOrCyrillicWord().IsMatch(run) || ((char.IsAsciiLetterLower(before) || char.IsAsciiLetterLower(after)) && LatinLetters().IsMatch(run));
    }

    [GeneratedRegex(@"[^\x00-\x7F]+")]
    private static partial Regex NonAsciiRun();

    [GeneratedRegex("^([Α-ω][ά-ώ]{2,}|[А-я][а-я]{2,})$")]
    private static partial Regex GreekOrCyrillicWord();

    [GeneratedRegex(@"^[\u00C0-\u024F][\p{Ll}-[\u0250-\uFFFF]]*$")]
    private static partial Regex LatinLetters();
}
