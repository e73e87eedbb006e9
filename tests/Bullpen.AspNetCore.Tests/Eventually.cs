namespace Bullpen.AspNetCore.Tests;

internal static class Eventually
{
    /// <summary>Waits for work that the cache does on threads of its own.</summary>
    public static async Task True(Func<bool> condition) => Assert.True(await Task.Run(() => SpinWait.SpinUntil(condition, TimeSpan.FromMinutes(2))));
}
