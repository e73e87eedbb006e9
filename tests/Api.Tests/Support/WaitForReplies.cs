namespace Api.Tests.Support;

internal static class WaitForReplies
{
    /// <summary>Reads until the answer comes from the cache.</summary>
    public static Task<Reply> Hits(this ServiceClient api, string path) =>
        Eventually.Gets(() => api.Get(path), reply => reply.Statements == 0);
}
