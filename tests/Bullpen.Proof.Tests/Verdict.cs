namespace Bullpen.Proofs.Tests;

internal static class Verdict
{
    /// <summary>Unlike <c>Assert.Empty</c>, it shows each problem in full.</summary>
    public static void None(IEnumerable<string> problems)
    {
        var text = string.Join(Environment.NewLine, problems);
        Assert.True(text.Length == 0, text);
    }
}
