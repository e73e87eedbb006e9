using System.Security.Claims;
using System.Text.RegularExpressions;
using Microsoft.Extensions.Logging;

namespace Bullpen.AspNetCore.Administration;

/// <summary>Records who changed what.</summary>
internal sealed partial class ChangeLog(ILogger<ChangeLog> logger)
{
    public void Record(ClaimsPrincipal user, string change)
    {
        var (who, what) = (OnOneLine(NameOf(user)), OnOneLine(change));
        Changed(logger, who, what);
    }

    private static string NameOf(ClaimsPrincipal user) =>
        user.Identity?.Name
        ?? user.FindFirst(claim => claim.Type is ClaimTypes.NameIdentifier or "sub")?.Value
        ?? (user.Identity?.IsAuthenticated == true ? "(unnamed)" : "(anonymous)");

    // A line break or terminal code in a name or key could forge an entry.
    private static string OnOneLine(string text) => Invisible().Replace(text, match => $@"\u{(int)match.Value[0]:x4}");

    [GeneratedRegex(@"[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]")]
    private static partial Regex Invisible();

    [LoggerMessage(1, LogLevel.Information, "Cache administration: {User} {Change}")]
    private static partial void Changed(ILogger logger, string user, string change);
}
