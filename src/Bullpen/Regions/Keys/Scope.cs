using Bullpen.Coherence;

namespace Bullpen.Regions;

/// <summary>Whose data an entry is. Entries of unequal scopes never answer for each other.</summary>
internal sealed class Scope(object model, string connection, DatabaseCells? database, string? tenant) : IEquatable<Scope>
{
    public object Model { get; } = model;

    /// <summary>A digest of server, database, login and session settings.</summary>
    public string Connection { get; } = connection;

    /// <summary>Null where the connection does not name its database.</summary>
    public DatabaseCells? Database { get; } = database;

    public string? Tenant { get; } = tenant;

    /// <summary>What stands for it in a tier. Set before its first entry is made, if the cache has a tier.</summary>
    public byte[]? Digest { get; set; }

    public int Hash { get; } = HashCode.Combine(model, connection, tenant);

    public bool Equals(Scope? other) =>
        ReferenceEquals(this, other) || (other is not null && Model == other.Model && Database?.Seed == other.Database?.Seed && Connection == other.Connection && Tenant == other.Tenant);

    public override bool Equals(object? obj) => Equals(obj as Scope);

    public override int GetHashCode() => Hash;
}
