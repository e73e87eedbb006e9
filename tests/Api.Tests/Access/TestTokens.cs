using System.Text;
using System.Text.Json.Nodes;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;

namespace Api.Tests.Access;

/// <summary>Issues the tokens that a service with <see cref="Settings"/> trusts.</summary>
internal static class TestTokens
{
    private const string Secret = "the-tests-signing-key-of-32-bytes-or-more";

    public static string[] Settings => [$"Auth:Jwt:SigningKey={Secret}", "Auth:Jwt:Issuer=tests", "Auth:Jwt:Audience=bullpen"];

    public static JsonObject Claims(string role) => new()
    {
        ["iss"] = "tests",
        ["aud"] = "bullpen",
        ["sub"] = "casey",
        ["exp"] = DateTimeOffset.UtcNow.AddHours(1).ToUnixTimeSeconds(),
        ["roles"] = new JsonArray("staff", role),
    };

    public static string Sign(JsonObject claims, string secret = Secret) =>
        Sign(claims, new SigningCredentials(new SymmetricSecurityKey(Encoding.UTF8.GetBytes(secret)), SecurityAlgorithms.HmacSha256));

    public static string Sign(JsonObject claims, SigningCredentials credentials) =>
        new JsonWebTokenHandler { SetDefaultTimesOnTokenCreation = false }.CreateToken(claims.ToJsonString(), credentials);

    public static (string Name, string Value) Bearer(string token) => ("Authorization", $"Bearer {token}");

    public static (string Name, string Value) For(string role) => Bearer(Sign(Claims(role)));
}
