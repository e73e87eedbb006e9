using Bullpen.Benchmarks.Mixed.Peer;

namespace Bullpen.Benchmarks.Mixed;

/// <summary>One step of the load. Each gets a new context, so that the change tracker answers nothing.</summary>
internal abstract record Operation(string Name)
{
    /// <summary>Which node serves it.</summary>
    public int Node { get; init; }
}

/// <param name="Shape">The kind of read that it stands for.</param>
/// <param name="Name">Names the query.</param>
/// <param name="Key">Decides all of its parameters.</param>
/// <param name="Run">Reads.</param>
internal sealed record Read(string Shape, string Name, int Key, Func<Shop, object?> Run) : Operation(Name);

/// <param name="Name">Names the kind of write.</param>
/// <param name="Run">Writes through EF.</param>
/// <param name="RunOnPeer">Makes the same change through NHibernate.</param>
internal sealed record Write(string Name, Action<Shop> Run, Action<PeerWrites> RunOnPeer) : Operation(Name);
