namespace Bullpen;

/// <summary>How this node joins the others. It needs the package <c>Bullpen.Redis</c>.</summary>
public sealed class RedisOptions
{
    /// <summary>In StackExchange.Redis's form. Setting it makes this node one of several.</summary>
    public string? ConnectionString { get; set; }

    /// <summary>The database that lists the nodes. By default the application's own; required if it uses more than one.</summary>
    public string? MembershipConnectionString { get; set; }

    /// <summary>Set by <c>AddBullpenRedis</c>, whose package alone knows the type.</summary>
    internal object? Source { get; set; }

    internal bool IsSet => Source is not null || !string.IsNullOrWhiteSpace(ConnectionString);
}
