using System.Security.Cryptography;
using Microsoft.AspNetCore.StaticFiles;
using Microsoft.Net.Http.Headers;

namespace Bullpen.AspNetCore.Dashboard;

/// <summary>One of the dashboard's files, read from this assembly.</summary>
internal sealed record EmbeddedFile(byte[] Content, string ContentType, EntityTagHeaderValue ETag)
{
    private static readonly FileExtensionContentTypeProvider ContentTypes = new();

    // A build on Windows puts backslashes into the names.
    private static readonly Dictionary<string, EmbeddedFile> ByName =
        typeof(EmbeddedFile).Assembly.GetManifestResourceNames().ToDictionary(name => name.Replace('\\', '/'), Read);

    public static EmbeddedFile? Find(string name) => ByName.GetValueOrDefault(name);

    private static EmbeddedFile Read(string name)
    {
        using var stream = typeof(EmbeddedFile).Assembly.GetManifestResourceStream(name)!;
        var content = new byte[stream.Length];
        stream.ReadExactly(content);
        var type = ContentTypes.TryGetContentType(name, out var known) ? known : "text/plain";
        return new(content, $"{type}; charset=utf-8", new($"\"{Convert.ToHexStringLower(SHA256.HashData(content), 0, 16)}\""));
    }
}
