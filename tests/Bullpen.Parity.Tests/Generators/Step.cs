namespace Bullpen.Parity.Tests.Generators;

/// <summary>One thing done with a context. The number shifts its parameters, so that one query runs with several values.</summary>
internal sealed record Step(string Text, Func<Shop, int, Task<object>> RunAsync)
{
    public Step(string text, Func<Shop, int, object> run)
        : this(text, (db, shift) => Task.FromResult(run(db, shift)))
    {
    }

    public override string ToString() => Text;
}

/// <summary>Steps that share one context, so that later ones meet what earlier ones tracked.</summary>
internal sealed record Session(QueryTrackingBehavior Tracking, params Step[] Steps)
{
    public override string ToString() => $"[{Tracking}] {string.Join("; ", Steps.AsEnumerable())}";
}

/// <summary>Every read is compared before the first write and after each.</summary>
internal sealed record Scenario(Session[] Reads, Session[] Writes)
{
    public override string ToString() => string.Join('\n', [.. Reads.Select(read => $"read  {read}"), .. Writes.Select(write => $"write {write}")]);
}
