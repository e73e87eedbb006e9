using Bullpen.Coherence;

namespace Bullpen.Storage;

/// <summary>Whose data an entry is. Entries of unequal scopes never answer for each other.</summary>
internal sealed class Scope(
    long model, string connection, DatabaseCells? database, string? tenant, string? dataSource = null, string? settings = null)
    : IEquatable<Scope>
{
    private Scope? _lastUnderSettings;

    /// <summary>The number that this process has given the model.</summary>
    public long Model { get; } = model;

    /// <summary>A digest of server, database, login and the connection string's other settings.</summary>
    public string Connection { get; } = connection;

    /// <summary>Null where the connection does not name its database.</summary>
    public DatabaseCells? Database { get; } = database;

    public string? Tenant { get; } = tenant;

    /// <summary>A name, in this process alone, for the application's data source. Null if it has none.</summary>
    public string? DataSource { get; } = dataSource;

    /// <summary>Stands for the role, schema and security variables that SQL has set in the session. Null if it has set none.</summary>
    public string? Settings { get; } = settings;

    /// <summary>What the connection string means in this process, such as the file behind a relative path.</summary>
    public string? Location { get; init; }

    /// <summary>What stands for it in a tier. Set before its first entry is made, if the cache has a tier.</summary>
    public byte[]? Digest { get; set; }

    /// <summary>That of the catalog that <see cref="Digest"/> was made with.</summary>
    public string? CatalogDigest { get; set; }

    public int Hash { get; } = HashCode.Combine(model, connection, tenant, dataSource, settings);

    /// <summary>The same scope in a session with these settings.</summary>
    public Scope Under(string? sessionSettings)
    {
        if (sessionSettings is null)
        {
            return this;
        }

        var scope = _lastUnderSettings;
        if (scope?.Settings != sessionSettings)
        {
            scope = new Scope(Model, Connection, Database, Tenant, DataSource, sessionSettings) { Location = Location };
            _lastUnderSettings = scope;
        }

        return scope;
    }

    public bool Equals(Scope? other) => ReferenceEquals(this, other) || (other is not null && HasSameParts(other));

    public override bool Equals(object? obj) => Equals(obj as Scope);

    public override int GetHashCode() => Hash;

    private bool HasSameParts(Scope other) =>
        Model == other.Model
        && Database?.Seed == other.Database?.Seed
        && Connection == other.Connection
        && Tenant == other.Tenant
        && DataSource == other.DataSource
        && Settings == other.Settings;
}
