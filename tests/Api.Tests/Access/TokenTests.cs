using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;
using static Api.Tests.Access.TestTokens;

namespace Api.Tests.Access;

public sealed class TokenTests
{
    [Fact]
    public async Task A_token_that_fails_any_check_gets_401_with_the_cause()
    {
        await using var api = await Service.StartAsync(Settings);
        (string Token, string Cause)[] refused =
        [
            (Sign(With("exp", DateTimeOffset.UtcNow.AddMinutes(-2).ToUnixTimeSeconds())), "expired"),
            (Sign(With("exp", null)), "not valid"),
            (Sign(With("aud", "another")), "audience"),
            (Sign(With("iss", "another")), "issuer"),
            (Sign(With("sub", null)), "'sub'"),
            (Sign(Claims("admin"), "another-signing-key-of-32-bytes-or-more"), "not valid"),
            (new JsonWebTokenHandler().CreateToken(Claims("admin").ToJsonString()), "not valid"),
            ("a.b.c", "not valid"),
        ];

        foreach (var (token, cause) in refused)
        {
            var reply = await Write(api, token);
            reply.IsProblem(401);
            Assert.Contains(cause, (string)reply["detail"]);
        }

        (await Write(api, Sign(Claims("admin")))).Is(201);
    }

    [Fact]
    public async Task Without_the_settings_no_token_is_accepted()
    {
        await using var api = await Service.StartAsync();

        (await Write(api, Sign(Claims("admin")))).IsProblem(401);
    }

    [Fact]
    public async Task The_claims_that_hold_the_name_and_the_roles_can_be_chosen()
    {
        await using var api = await Service.StartAsync([.. Settings, "Auth:Jwt:NameClaim=login", "Auth:Jwt:RoleClaim=groups"]);
        var claims = With("login", "robin");
        (await Write(api, Sign(claims))).IsProblem(403);

        claims["groups"] = "admin";

        (await Write(api, Sign(claims))).Is(201);
        Assert.Equal("\"token:robin\"", api.NextRequestLine().Properties["Caller"].ToString());
    }

    [Fact]
    public async Task An_authoritys_published_key_is_trusted_and_no_other()
    {
        using RSA published = RSA.Create(2048), other = RSA.Create(2048);
        var key = published.ExportParameters(includePrivateParameters: false);
        await using var authority = await LoopbackMock.StartAsync(app =>
        {
            app.MapGet("/.well-known/openid-configuration", () => new { issuer = "tests", jwks_uri = $"{app.Urls.Single()}/keys" });
            app.MapGet("/keys", () => new { keys = new[] { new { kty = "RSA", kid = "1", n = Base64UrlEncoder.Encode(key.Modulus), e = Base64UrlEncoder.Encode(key.Exponent) } } });
        });
        await using var api = await Service.StartAsync($"Auth:Jwt:Authority={authority.Urls.Single()}", "Auth:Jwt:Audience=bullpen");
        static SigningCredentials By(RSA rsa) => new(new RsaSecurityKey(rsa) { KeyId = "1" }, SecurityAlgorithms.RsaSha256)
        {
            CryptoProviderFactory = new() { CacheSignatureProviders = false },
        };

        (await Write(api, Sign(Claims("admin"), By(published)))).Is(201);
        (await Write(api, Sign(Claims("admin"), By(other)))).IsProblem(401);
        (await Write(api, Sign(With("iss", "another"), By(published)))).IsProblem(401);
    }

    [Fact]
    public async Task While_the_authority_fails_tokens_are_refused_and_keys_work()
    {
        await using var authority = await LoopbackMock.StartAsync(_ => { });
        await using var api = await Service.StartAsync($"Auth:Jwt:Authority={authority.Urls.Single()}", "Auth:Jwt:Audience=bullpen");

        (await Write(api, Sign(Claims("admin")))).IsProblem(401);
        (await Write(api, Service.AdminKey)).Is(201);
    }

    private static Task<Reply> Write(Service api, string token) => api.Send(HttpMethod.Post, "/api/restaurants", new { name = "By token" }, Bearer(token));

    private static JsonObject With(string claim, JsonNode value)
    {
        var claims = Claims("admin");
        claims.Remove(claim);
        if (value is not null)
        {
            claims[claim] = value;
        }

        return claims;
    }
}
