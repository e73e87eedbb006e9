using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authentication.JwtBearer;
using Microsoft.Extensions.Options;
using Microsoft.IdentityModel.Tokens;

namespace Api.Access;

/// <summary>Registers ASP.NET's JWT validation, to which <see cref="CallerHandler"/> hands a bearer that is not a key.</summary>
internal static class Tokens
{
    public const string Scheme = JwtBearerDefaults.AuthenticationScheme;

    // By parts, since AddJwtBearer needs all that AddAuthentication brings.
    public static void AddTokens(this IServiceCollection services, TokenSettings settings) => services
        .AddSingleton(settings)
        .AddWebEncoders()
        .AddSingleton<IPostConfigureOptions<JwtBearerOptions>, JwtBearerPostConfigureOptions>()
        .Configure<AuthenticationOptions>(options => options.AddScheme<JwtBearerHandler>(Scheme, displayName: null))
        .Configure<JwtBearerOptions>(Scheme, options =>
        {
            options.Authority = settings.Authority?.OriginalString;
            options.RequireHttpsMetadata = settings.Authority is not { IsLoopback: true };
            options.MapInboundClaims = false;
            options.TokenValidationParameters = new TokenValidationParameters
            {
                ValidIssuer = settings.Issuer,
                ValidAudience = settings.Audience,
                IssuerSigningKey = settings.SigningKey is { } secret ? new SymmetricSecurityKey(secret) : null,
                ClockSkew = TimeSpan.FromMinutes(1),
            };
        });
}
