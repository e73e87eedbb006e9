using Bullpen.Tests.Watching;

namespace Bullpen.Tests.EntityFramework.Dependencies;

/// <summary>What narrow proofs add to collections, whose wide proofs already go by rows.</summary>
public sealed class NarrowLookupTests : IDisposable
{
    private readonly CacheHost<League> _host = League.Host(Provider.Sqlite);

    public void Dispose() => _host.Dispose();

    [Fact]
    public void Deleting_an_owner_invalidates_only_its_own_collections()
    {
        var roster = _host.Miss(Watch.Roster(1));
        var sponsors = _host.Miss(Watch.Sponsors(1));
        Assert.NotEmpty(_host.Miss(Watch.Roster(2)));

        _host.Run(db => db.Teams.Where(team => team.Id == 2).ExecuteDelete());

        Assert.Equal(roster, _host.Hit(Watch.Roster(1)));
        Assert.Equal(sponsors, _host.Hit(Watch.Sponsors(1)));
        Assert.Empty(_host.Miss(Watch.Roster(2)));
    }
}
