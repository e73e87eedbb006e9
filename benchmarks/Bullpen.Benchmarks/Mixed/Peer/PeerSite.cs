using NHibernate;

namespace Bullpen.Benchmarks.Mixed.Peer;

/// <summary>A newly filled database behind NHibernate. Each operation gets a session, and each write a transaction.</summary>
internal sealed class PeerSite : IDisposable
{
    private readonly ShopSite _site;
    private readonly ShopSize _size;
    private readonly ISessionFactory _sessions;

    public PeerSite(Workload load)
    {
        _site = new ShopSite(load, isCached: false);
        _size = load.Size;
        _sessions = PeerShop.Build(_site.ConnectionString);
    }

    /// <inheritdoc cref="ShopSite.Run"/>
    public object? Run(Operation operation)
    {
        using var session = _sessions.OpenSession();
        if (operation is Read read)
        {
            return new PeerReads(session, _size).Run(read.Name, read.Key);
        }

        using var transaction = session.BeginTransaction();
        ((Write)operation).RunOnPeer(new PeerWrites(session));
        session.Flush();
        transaction.Commit();
        return null;
    }

    public object? ReadUncached(Read read)
    {
        using var session = _sessions.OpenSession();
        session.CacheMode = CacheMode.Ignore;
        return new PeerReads(session, _size).Run(read.Name, read.Key);
    }

    public void Dispose()
    {
        _sessions.Dispose();
        _site.Dispose();
    }
}
