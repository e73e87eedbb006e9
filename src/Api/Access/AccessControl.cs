namespace Api.Access;

/// <summary>Who may do what. Routes name a policy; how a caller proves a role is the schemes' business.</summary>
internal static class AccessControl
{
    /// <summary>The name of both the role and the policy that asks for it.</summary>
    public const string Admin = "admin";

    public static IServiceCollection AddAccessControl(this IServiceCollection services, AdminKey adminKey)
    {
        // The core alone: the full AddAuthentication brings data protection, which writes a key ring that nothing here uses.
        services.AddSingleton(adminKey).AddAuthenticationCore(options =>
        {
            options.AddScheme<ApiKeyHandler>(ApiKeyHandler.Scheme, displayName: null);
            options.DefaultScheme = ApiKeyHandler.Scheme;
        });
        services.AddAuthorizationBuilder().AddPolicy(Admin, policy => policy.RequireRole(Admin));
        return services;
    }
}
