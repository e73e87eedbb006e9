namespace Bullpen.Databases;

/// <summary>What a connection's settings say of where it leads. Working it out needs no open connection.</summary>
/// <param name="Database">The database's name, or nothing if the connection does not give one.</param>
internal sealed record ConnectionFacts(string Database)
{
    /// <summary>The database is this connection's alone, and ends when it closes.</summary>
    public bool IsPrivate { get; init; }

    /// <summary>It asks for a copy of the database that may lag.</summary>
    public bool AsksForStandby { get; init; }

    /// <summary>Whether the next user of a pooled connection gets a new session.</summary>
    public bool PoolResetsSession { get; init; }

    /// <summary>Its data source runs the application's code on each new session, which no other process can be known to do alike.</summary>
    public bool HasInitializer { get; init; }

    /// <summary>The login, where the connection string does not show it.</summary>
    public string? Login { get; init; }

    /// <summary>What the connection string means in this process, such as the file behind a relative path.</summary>
    public string? Location { get; init; }
}
