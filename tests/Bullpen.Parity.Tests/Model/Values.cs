namespace Bullpen.Parity.Tests.Model;

/// <summary>Five values of each type, picked by number. So few that keys, filters and writes keep meeting.</summary>
internal static class Values
{
    public const int Count = 5;

    private static readonly string[] Texts = [null, "a", "A", "it's é", ""];

    private static readonly Dictionary<Type, Func<int, object>> ByType = new()
    {
        [typeof(int)] = n => n,
        [typeof(bool)] = n => n % 3 == 0,
        [typeof(double)] = n => n / 3.0,
        [typeof(decimal)] = n => n * 1.255m,
        [typeof(string)] = n => Texts[n],
        [typeof(DateTime)] = n => DateTime.UnixEpoch.AddYears(n).AddTicks(n),
        [typeof(Guid)] = n => new Guid(n, 0, 0, new byte[8]),
        [typeof(Status)] = n => (Status)n,
        [typeof(Sku)] = n => new Sku($"sku{n}"),
        [typeof(byte[])] = n => n == 0 ? null : Enumerable.Repeat((byte)n, n - 1).ToArray(),
        [typeof(List<int>)] = n => n == 0 ? null : Enumerable.Range(n, n - 1).ToList(),
    };

    public static bool IsScalar(Type type) => ByType.ContainsKey(Nullable.GetUnderlyingType(type) ?? type);

    public static T Of<T>(int number) => (T)Of(typeof(T), number);

    public static object Of(Type type, int number) =>
        Nullable.GetUnderlyingType(type) is { } underlying ? number % Count == 0 ? null : Of(underlying, number) : ByType[type](number % Count);
}
