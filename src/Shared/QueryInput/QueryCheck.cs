using System.Text.Unicode;
using System.Web;
using Bullpen.JsonInput;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;

namespace Bullpen.QueryInput;

/// <summary>Finds the mistakes in a query string that would otherwise give a wrong answer in silence.</summary>
internal static class QueryCheck
{
    // Two edits would turn "time" or "date" into "name".
    private const int ShortestForTwoEdits = 6;

    /// <summary>
    /// Refuses a near miss of a known name, a known parameter that is not UTF-8, and one that the route has a reason against.
    /// Others, such as cache busters, pass.
    /// </summary>
    /// <param name="request">The request.</param>
    /// <param name="known">The parameters that its route takes.</param>
    /// <param name="whyNot">Given an unknown name in upper case and without punctuation, the rest of a sentence, or null.</param>
    /// <exception cref="InputException">It names the parameter as it was sent.</exception>
    public static void CheckQuery(this HttpRequest request, string[] known, Func<string, string?> whyNot)
    {
        foreach (var parameter in new QueryStringEnumerable(request.QueryString.Value))
        {
            var name = parameter.DecodeName().ToString();
            if (!known.Contains(name, StringComparer.OrdinalIgnoreCase))
            {
                var plain = string.Concat(name.Where(char.IsLetterOrDigit)).ToUpperInvariant();
                if ((WhyMisspelt(plain, known) ?? whyNot(plain)) is { } cause)
                {
                    throw new InputException(InputException.Shorten(name), cause);
                }
            }
            else if (parameter.EncodedValue.Span.Contains('%') && !Utf8.IsValid(HttpUtility.UrlDecodeToBytes(parameter.EncodedValue.ToString())))
            {
                // The framework leaves such an escape as it stands, so "Jos%E9" would be searched for.
                throw new InputException(name, "has escapes that are not UTF-8; send é as %C3%A9, and a percent sign as %25");
            }
        }
    }

    /// <summary>An edit adds, drops or changes a character, or swaps two neighbours.</summary>
    public static bool IsWithin(int edits, ReadOnlySpan<char> a, ReadOnlySpan<char> b)
    {
        var same = a.CommonPrefixLength(b);
        a = a[same..];
        b = b[same..];
        return a.IsEmpty || b.IsEmpty
            ? a.Length + b.Length <= edits
            : edits > 0 && (IsWithin(edits - 1, a[1..], b) || IsWithin(edits - 1, a, b[1..]) || IsWithin(edits - 1, a[1..], b[1..])
                || (a.Length > 1 && b.Length > 1 && a[0] == b[1] && a[1] == b[0] && IsWithin(edits - 1, a[2..], b[2..])));
    }

    private static string? WhyMisspelt(string sent, string[] known)
    {
        for (var edits = 0; edits <= 2; edits++)
        {
            foreach (var meant in known)
            {
                if ((edits < 2 || meant.Length >= ShortestForTwoEdits) && IsWithin(edits, sent, meant.ToUpperInvariant()))
                {
                    return $"is not a parameter; did you mean {meant}? Spell it so, or leave it out";
                }
            }
        }

        return null;
    }
}
