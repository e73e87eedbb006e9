using System.Text;
using Api.Hosting;

namespace Api.Access;

/// <summary>Which JWT bearer tokens to trust: those of an OpenID Connect authority, or those signed with a shared secret.</summary>
internal sealed class TokenSettings
{
    public const string Section = "Auth:Jwt";

    private const string AuthorityKey = $"{Section}:Authority";
    private const string SigningKeyKey = $"{Section}:SigningKey";
    private const string IssuerKey = $"{Section}:Issuer";
    private const string AudienceKey = $"{Section}:Audience";
    private const string NameClaimKey = $"{Section}:NameClaim";
    private const string RoleClaimKey = $"{Section}:RoleClaim";
    private const int ShortestSigningKey = 32;

    private static readonly string[] Keys = [AuthorityKey, SigningKeyKey, IssuerKey, AudienceKey, NameClaimKey, RoleClaimKey];

    private TokenSettings(SettingReader settings)
    {
        Authority = settings.Url(AuthorityKey);
        SigningKey = settings.Text(SigningKeyKey) is { } secret ? Encoding.UTF8.GetBytes(secret) : null;
        Issuer = settings.Text(IssuerKey);
        NameClaim = settings.Text(NameClaimKey) ?? "sub";
        RoleClaims = settings.Text(RoleClaimKey) is { } claim ? [claim] : ["roles", "role"];
        if (Fault() is { } fault)
        {
            throw new StartupException(fault);
        }

        Audience = settings.Text(AudienceKey) ?? throw new StartupException($"{AudienceKey} must be set, or tokens meant for other services would be accepted.");
    }

    public Uri? Authority { get; }

    public byte[]? SigningKey { get; }

    public string? Issuer { get; }

    public string Audience { get; }

    public string NameClaim { get; }

    public string[] RoleClaims { get; }

    /// <summary>Null when nothing in the section is set.</summary>
    public static TokenSettings? Read(SettingReader settings)
    {
        settings.RefuseUnknownKeys(Section, Keys);
        return Keys.Any(key => settings.Text(key) is not null) ? new TokenSettings(settings) : null;
    }

    private string? Fault() => this switch
    {
        { Authority: null, SigningKey: null } or { Authority: not null, SigningKey: not null } => $"Set exactly one of {AuthorityKey} and {SigningKeyKey}.",
        { Authority: { Scheme: "http", IsLoopback: false } } => $"{AuthorityKey} must use https, unless it is on loopback.",
        { SigningKey.Length: < ShortestSigningKey } => $"{SigningKeyKey} must be at least {ShortestSigningKey} bytes long.",
        { SigningKey: not null, Issuer: null } => $"{IssuerKey} must be set with {SigningKeyKey}.",
        _ => null,
    };
}
