using Bullpen.Storage;

namespace Bullpen.Tests.Storage;

public class KeyWriterTests
{
    [Fact]
    public void Only_identical_values_make_the_same_key()
    {
        static object[][] Keys() =>
        [
            [0], [1], [1, 1], ["1"], [true], [null], [""], ["a"], ["A"], ["a "], ["ab", "c"], ["a", "bc"], [1.0m], [1.00m], [1.0], [1f],
            [new DateTime(1, DateTimeKind.Utc)], [new DateTime(1, DateTimeKind.Local)],
            [DateTimeOffset.UnixEpoch], [DateTimeOffset.UnixEpoch.ToOffset(TimeSpan.FromHours(1))],
            [new byte[] { 1 }], [new byte[] { 1, 0 }], [new[] { 1, 2 }, new[] { 3 }], [new[] { 1 }, new[] { 2, 3 }], [(1, "a")], [(1, "b")],
        ];
        var (first, second) = (Keys().Select(key => KeyWriter.Of(key).Value).ToList(), Keys().Select(key => KeyWriter.Of(key).Value));

        Assert.Equal(first, second);
        Assert.Equal(first.Count, first.Distinct().Count());
    }

    [Fact]
    public void A_key_is_a_copy_of_its_values()
    {
        List<int> ids = [1, 2];
        var key = KeyWriter.Of([ids]).Value;

        ids[1] = 3;

        Assert.Equal(KeyWriter.Of([new List<int> { 1, 2 }]), key);
        Assert.NotEqual(KeyWriter.Of([ids]), key);
    }

    [Fact]
    public void What_cannot_be_copied_exactly_makes_no_key_and_spoils_no_later_one()
    {
        var before = KeyWriter.Of(["a"]);
        List<object> loop = [];
        loop.Add(loop);

        Assert.All(new[] { new object(), new string('x', 40_000), loop, new int[1, 1], new Action(GC.Collect) }, value => Assert.Null(KeyWriter.Of([value])));

        Assert.Equal(before.Value, KeyWriter.Of(["a"]));
    }
}
