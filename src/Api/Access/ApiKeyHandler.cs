using System.Security.Claims;
using Microsoft.AspNetCore.Authentication;

namespace Api.Access;

/// <summary>Turns a key in <c>X-Api-Key</c> or <c>Authorization: Bearer</c> into a role.</summary>
internal sealed class ApiKeyHandler(AdminKey adminKey) : IAuthenticationHandler
{
    public const string Scheme = "ApiKey";
    public const string Header = "X-Api-Key";

    private const string BearerPrefix = "Bearer ";

    private static readonly Task<AuthenticateResult> Anonymous = Task.FromResult(AuthenticateResult.NoResult());

    private HttpContext _http = null!;

    public Task InitializeAsync(AuthenticationScheme scheme, HttpContext context)
    {
        _http = context;
        return Task.CompletedTask;
    }

    public Task<AuthenticateResult> AuthenticateAsync()
    {
        if (PresentedKey() is not { } key || !adminKey.Matches(key))
        {
            return Anonymous;
        }

        var identity = new ClaimsIdentity([new(ClaimTypes.Name, "admin key"), new(ClaimTypes.Role, AccessControl.Admin)], Scheme);
        return Task.FromResult(AuthenticateResult.Success(new AuthenticationTicket(new ClaimsPrincipal(identity), Scheme)));
    }

    public Task ChallengeAsync(AuthenticationProperties? properties)
    {
        _http.Response.Headers.WWWAuthenticate = "Bearer";
        return Refuse(
            StatusCodes.Status401Unauthorized,
            PresentedKey() is null ? $"This route needs a key, as {Header} or as Authorization: Bearer." : "The key is not valid.");
    }

    public Task ForbidAsync(AuthenticationProperties? properties) => Refuse(StatusCodes.Status403Forbidden, "This route needs the admin key.");

    private Task Refuse(int status, string detail) => TypedResults.Problem(detail, statusCode: status).ExecuteAsync(_http);

    private string? PresentedKey()
    {
        string? key = _http.Request.Headers[Header];
        string? authorization = _http.Request.Headers.Authorization;
        return key ?? (authorization?.StartsWith(BearerPrefix, StringComparison.OrdinalIgnoreCase) == true ? authorization[BearerPrefix.Length..].Trim() : null);
    }
}
