using System.Text.Json;
using Bullpen.Storage;

namespace Bullpen.Tests.Storage;

public class ValueCopierTests
{
    [Fact]
    public void A_change_at_any_depth_of_the_original_leaves_the_copy()
    {
        var original = new Holder([[1]], (1, [1]), new(StringComparer.OrdinalIgnoreCase) { ["a"] = [1] }, new[,] { { 1 } });
        var copy = Copy(original);

        (original.Lists[0][0], original.Pair.Items[0], original.Map["a"][0], original.Grid[0, 0]) = (2, 2, 2, 2);

        Assert.Equal((1, 1, 1, 1), (copy.Lists[0][0], copy.Pair.Items[0], copy.Map["A"][0], copy.Grid[0, 0]));
    }

    [Fact]
    public void A_cycle_is_copied_as_a_cycle()
    {
        var team = new Team();
        team.Players.Add(new Player { Team = team });

        var copy = Copy(team);

        Assert.NotSame(team, copy);
        Assert.Same(copy, copy.Players[0].Team);
    }

    [Fact]
    public void An_immutable_value_is_shared()
    {
        var value = Tuple.Create("a", 1m);

        Assert.Same(value, Copy(value));
    }

    [Fact]
    public void Json_outlives_its_document()
    {
        var document = JsonDocument.Parse("[7]");
        var copy = Copy(document.RootElement);

        document.Dispose();

        Assert.Equal(7, copy[0].GetInt32());
    }

    [Fact]
    public void Delegates_resources_and_sets_of_mutable_objects_are_refused()
    {
        using var stream = new MemoryStream();
        object[] values = [new Action(GC.Collect), new List<object> { stream }, new HashSet<Team> { new() }];

        Assert.All(values, value => Assert.False(ValueCopier.TryCopy(value, out _, out _)));
    }

    private static T Copy<T>(T value)
    {
        Assert.True(ValueCopier.TryCopy(value, out var stored, out _));
        return (T)stored;
    }

    private sealed record Holder(List<int[]> Lists, (int Id, List<int> Items) Pair, Dictionary<string, int[]> Map, int[,] Grid);
}
