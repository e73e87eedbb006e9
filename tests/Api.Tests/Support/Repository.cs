namespace Api.Tests.Support;

internal static class Repository
{
    public static string PathOf(string relativePath)
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "Api.sln")))
        {
            folder = folder.Parent;
        }

        return Path.Combine(folder.FullName, relativePath);
    }
}
