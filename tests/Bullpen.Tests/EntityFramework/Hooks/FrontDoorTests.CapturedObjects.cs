using System.Linq.Expressions;
using Bullpen.EntityFramework.Planning;
using static Bullpen.Tests.Models.Market;

namespace Bullpen.Tests.EntityFramework.Hooks;

// How a known tree reads and compares the objects that it captures. It is a part of one class because each
// test clears the compiled queries that all share, so no two may run at once.
public sealed partial class FrontDoorTests
{
    [Fact]
    public void One_closure_does_not_stand_for_two_of_its_kind()
    {
        static Expression<Func<Offer, bool>> Not(int id) => offer => offer.Id != id;
        var first = Not(1);

        Assert.Equal(LeftToEf.New, Miss(_host, db => db.Offers.Where(first).Where(first).Count()));
        Assert.Equal(LeftToEf.New, Miss(_host, db => db.Offers.Where(Not(1)).Where(Not(2)).Count()));
        Assert.Null(Miss(_host, db => db.Offers.Where(Not(3)).Where(Not(3)).Count()));
    }

    [Fact]
    public void Objects_that_only_claim_to_be_equal_are_each_read()
    {
        var first = new Claimant(1);
        Miss(_host, db => db.Offers.Where(first.Others).Where(first.Others).Count());

        Assert.Equal(LeftToEf.New, Miss(_host, db => db.Offers.Where(first.Others).Where(new Claimant(2).Others).Count()));
    }

    [Fact]
    public void Each_getter_runs_once_and_in_EFs_order()
    {
        static List<string> Reads(Market db)
        {
            var spy = new GetterSpy();
            _ = db.Offers.Count(offer => spy.First < offer.Price + spy.Second);
            return spy.Reads;
        }

        using var plain = _host.OpenPlain();
        Assert.Equal(["Second", "First"], Reads(plain));
        Assert.Equal(["Second", "First"], _host.Miss(Reads));
        using var db = _host.Open();
        Assert.Equal(["Second", "First"], Reads(db));
        Assert.Null(Latest(db));
    }

    [Fact]
    public void A_getter_runs_for_each_of_its_uses()
    {
        static object Ids(Market db, GetterSpy spy) =>
            db.Offers.Where(offer => offer.Id == spy.Next || offer.Price == spy.Next).Select(offer => offer.Id).ToList();
        static object Twice(Market db) => new GetterSpy() is var spy ? new[] { Ids(db, spy), Ids(db, spy), spy.Reads } : null;

        Assert.Null(Miss(_host, Twice));
        Assert.Null(Hit(_host, Twice));
    }

    [Fact]
    public void A_getter_does_not_change_the_callers_struct()
    {
        static object Twice(Market db)
        {
            var counter = default(Counter);
            var ids = db.Offers.Where(offer => offer.Id == counter.Next).Select(offer => offer.Id);
            return new[] { ids.Single(), ids.Single(), ids.Single() };
        }

        Miss(_host, Twice);

        Assert.Equal(LeftToEf.Evaluation, Hit(_host, Twice));
    }

    [Fact]
    public void A_getter_that_changes_the_tracking_mode_picks_the_compiled_query()
    {
        static int Tracked(Market db, QueryTrackingBehavior tracking)
        {
            var id = new Lazy<int>(() =>
            {
                db.ChangeTracker.QueryTrackingBehavior = tracking;
                return 1;
            });
            Assert.Equal(1, db.Offers.Single(offer => offer.Price == id.Value).Id);
            return db.ChangeTracker.Entries().Count();
        }

        _host.MissThenHit(1, db => Tracked(db, QueryTrackingBehavior.TrackAll));

        Assert.Equal(0, _host.Run(db => Tracked(db, QueryTrackingBehavior.NoTracking)));
        Assert.Equal(0, _host.Hit(db => Tracked(db, QueryTrackingBehavior.NoTracking)));
    }

    [Fact]
    public void Objects_with_different_hash_codes_are_not_compared()
    {
        static object Others(Market db) => db.Offers.Where(new Incomparable(1).Others).Where(new Incomparable(2).Others).Count();
        Miss(_host, Others);

        Assert.Null(Hit(_host, Others));
    }

    [Fact]
    public void No_getter_runs_twice_beside_a_sequence_that_turns_out_to_be_a_query()
    {
        static List<string> Reads(Market db, IEnumerable<int> ids)
        {
            var spy = new GetterSpy();
            _ = db.Offers.Count(offer => offer.Price > spy.First && ids.Contains(offer.Id));
            return spy.Reads;
        }

        _host.Miss(db => Reads(db, new List<int> { 1 }));

        Assert.Equal(["First"], _host.Miss(db => Reads(db, db.Sellers.Select(seller => seller.Id))));
    }

    [Fact]
    public void A_value_that_cannot_be_read_fails_as_in_EF()
    {
        static object Like(Market db, Good good) => db.Offers.Count(offer => offer.Price == good.Stock);
        Miss(_host, db => Like(db, new Good()));
        using var plain = _host.OpenPlain();
        using var db = _host.Open();

        var expected = Assert.Throws<InvalidOperationException>(() => Like(plain, null));

        Assert.Equal(expected.Message, Assert.Throws<InvalidOperationException>(() => Like(db, null)).Message);
        Assert.Equal(LeftToEf.Failure, Latest(db));
    }

    private struct Counter
    {
        private int _count;

        public int Next => ++_count;
    }

    private sealed class GetterSpy
    {
        public List<string> Reads { get; } = [];

        public int First => Note(nameof(First));

        public int Second => Note(nameof(Second));

        public int Next => Note(nameof(Next)) + Reads.Count;

        private int Note(string name)
        {
            Reads.Add(name);
            return name.Length;
        }
    }

    private class Claimant(int id)
    {
        public int Id => id;

        public Expression<Func<Offer, bool>> Others => offer => offer.Id != Id;

        public override bool Equals(object obj) => obj is Claimant;

        public override int GetHashCode() => Id;
    }

    private sealed class Incomparable(int id) : Claimant(id)
    {
        public override bool Equals(object obj) => throw new NotSupportedException();

        public override int GetHashCode() => Id;
    }
}
