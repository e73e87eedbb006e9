using Api.Hosting;
using Bullpen.Routing;
using Microsoft.AspNetCore.Authorization;

namespace Api.Access;

/// <summary>Who may do what. Routes name a policy; how a caller proves a role is the schemes' business.</summary>
internal static class AccessControl
{
    /// <summary>The role that may do everything, and the policy that asks for it.</summary>
    public const string Admin = "admin";

    /// <summary>The role that may look at the cache, and the policy that admits it to read and an admin to anything.</summary>
    public const string Monitor = "monitor";

    public static IServiceCollection AddAccessControl(this IServiceCollection services, ServiceSettings settings)
    {
        // The core alone: the full AddAuthentication brings data protection, which writes a key ring that nothing here uses.
        services.AddAuthenticationCore(options =>
        {
            options.AddScheme<CallerHandler>(CallerHandler.Scheme, displayName: null);
            options.DefaultScheme = CallerHandler.Scheme;
        });
        services.AddSingleton(new ApiKeys(settings)).AddSingleton(_ => new FailureLimit(settings.MaxFailures, settings.FailureWindow));
        if (settings.Tokens is { } tokens)
        {
            services.AddTokens(tokens);
        }

        services.AddAuthorizationBuilder()
            .AddPolicy(Admin, policy => policy.RequireRole(Admin))
            .AddPolicy(Monitor, policy => policy.RequireAssertion(MayMonitor));
        return services;
    }

    private static bool MayMonitor(AuthorizationHandlerContext context) =>
        context.User.IsInRole(Admin)
        || (context.User.IsInRole(Monitor) && context.Resource is HttpContext http && http.Request.IsRead());
}
