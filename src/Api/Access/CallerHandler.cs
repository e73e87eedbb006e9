using System.Globalization;
using System.Security.Claims;
using Api.Hosting;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authorization;
using Microsoft.IdentityModel.Tokens;

namespace Api.Access;

/// <summary>Turns a key or a token into a named caller with roles, and words every refusal.</summary>
internal sealed class CallerHandler(ApiKeys keys, FailureLimit failures, TokenSettings? tokens = null) : IAuthenticationHandler
{
    public const string Scheme = "ApiKey";
    public const string KeyHeader = "X-Api-Key";

    private const string BearerPrefix = "Bearer ";

    // The dashboard shows it where it asks for the key. It names no full path, since anyone may read it.
    private const string KeyHint =
        $"The admin key is in the file {AdminKeyFile.Name} in the service's data directory (data/{AdminKeyFile.Name} by default), "
        + $"unless {ServiceSettings.AdminKeyKey} is set. The monitor key is the setting {ServiceSettings.MonitorKeyKey}.";

    private static readonly Task<AuthenticateResult> Anonymous = Task.FromResult(AuthenticateResult.NoResult());

    private HttpContext _http = null!;
    private string? _whyInvalid;

    public Task InitializeAsync(AuthenticationScheme scheme, HttpContext context)
    {
        _http = context;
        return Task.CompletedTask;
    }

    // An open route ignores credentials, so that a read never waits for a signature check or for the token's authority.
    public Task<AuthenticateResult> AuthenticateAsync() =>
        _http.GetEndpoint()?.Metadata.GetMetadata<IAuthorizeData>() is null ? Anonymous : IdentifyAsync();

    public Task ChallengeAsync(AuthenticationProperties? properties)
    {
        // Counted only here, once the credential has failed, so that no run of failures can shut a valid one out.
        if (_whyInvalid is not null && failures.Count(_http.Connection.RemoteIpAddress) is { } wait)
        {
            _http.Response.Headers.RetryAfter = Math.Ceiling(wait.TotalSeconds).ToString(CultureInfo.InvariantCulture);
            return Refuse(StatusCodes.Status429TooManyRequests, $"{_whyInvalid} Too many attempts from this address have failed.");
        }

        _http.Response.Headers.WWWAuthenticate = "Bearer";
        var detail = _whyInvalid ?? $"This route needs a key, as {KeyHeader} or as Authorization: Bearer.";
        return TypedResults.Problem(detail, statusCode: StatusCodes.Status401Unauthorized, extensions: [new("keyHint", KeyHint)])
            .ExecuteAsync(_http);
    }

    public Task ForbidAsync(AuthenticationProperties? properties) => Refuse(
        StatusCodes.Status403Forbidden,
        $"Writing needs the admin key or the role {AccessControl.Admin}. The monitor key and the role {AccessControl.Monitor} may only GET /api/cache and /metrics.");

    private static AuthenticateResult Caller(string name, IEnumerable<string> roles)
    {
        var identity = new ClaimsIdentity([new(ClaimTypes.Name, name), .. roles.Select(role => new Claim(ClaimTypes.Role, role))], Scheme);
        return AuthenticateResult.Success(new AuthenticationTicket(new ClaimsPrincipal(identity), Scheme));
    }

    private async Task<AuthenticateResult> IdentifyAsync()
    {
        string? key = _http.Request.Headers[KeyHeader];
        if ((key ?? Bearer()) is not { } presented)
        {
            return AuthenticateResult.NoResult();
        }

        if (keys.RoleOf(presented) is { } role)
        {
            return Caller($"{role} key", [role]);
        }

        return key is null && tokens is not null ? await IdentifyByTokenAsync(tokens) : Invalid("The key is not valid.");
    }

    private async Task<AuthenticateResult> IdentifyByTokenAsync(TokenSettings settings)
    {
        var token = await _http.AuthenticateAsync(Tokens.Scheme);
        if (!token.Succeeded)
        {
            return Invalid(token.Failure switch
            {
                SecurityTokenExpiredException => "The token has expired.",
                SecurityTokenInvalidAudienceException => "The token is for another audience.",
                SecurityTokenInvalidIssuerException => "The token is from another issuer.",
                _ => "The key or token is not valid.",
            });
        }

        // The prefix keeps a token's subject from passing for a key in the log.
        return token.Principal.FindFirstValue(settings.NameClaim) is { Length: > 0 } name
            ? Caller($"token:{name}", settings.RoleClaims.SelectMany(token.Principal.FindAll).Select(claim => claim.Value))
            : Invalid($"The token has no '{settings.NameClaim}' claim to name its holder.");
    }

    private AuthenticateResult Invalid(string why) => AuthenticateResult.Fail(_whyInvalid = why);

    private Task Refuse(int status, string detail) => TypedResults.Problem(detail, statusCode: status).ExecuteAsync(_http);

    private string? Bearer()
    {
        string? authorization = _http.Request.Headers.Authorization;
        return authorization?.StartsWith(BearerPrefix, StringComparison.OrdinalIgnoreCase) == true ? authorization[BearerPrefix.Length..].Trim() : null;
    }
}
