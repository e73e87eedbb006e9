using CsCheck;

namespace Bullpen.Parity.Tests.Generators;

/// <summary>The small choices that the other generators share.</summary>
internal static class Pick
{
    public static Gen<int> Value { get; } = Gen.Int[0, Values.Count - 1];

    public static Gen<int> Key { get; } = Gen.Int[1, Values.Count - 1];

    public static Gen<T> From<T>(params IEnumerable<T> choices) => Gen.Int[0, choices.Count() - 1].Select(choices.ElementAt);

    /// <summary>True once in so many times.</summary>
    public static Gen<bool> OneIn(int times) => Gen.Int[1, times].Select(number => number == times);

    /// <summary>By weight. A choice that is null does not apply to the type at hand.</summary>
    public static Gen<T> Weighted<T>(params (int Weight, Gen<T> Choice)[] choices) =>
        Gen.Frequency([.. choices.Where(choice => choice.Choice is not null).Select(choice => (choice.Weight, (IGen<T>)choice.Choice))]);

    public static Gen<T> FromAny<T>(IEnumerable<T> choices) => choices.Any() ? From(choices) : null;
}
