using System.Net.Http.Headers;

namespace Api.Tests.Support;

internal static class Bodies
{
    /// <summary>Exactly these bytes, under exactly this label.</summary>
    public static ByteArrayContent Of(byte[] bytes, string contentType = "application/json") =>
        new(bytes) { Headers = { ContentType = contentType is null ? null : MediaTypeHeaderValue.Parse(contentType) } };
}
