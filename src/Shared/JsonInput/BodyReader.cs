using System.IO.Pipelines;
using Microsoft.AspNetCore.Http;
using Microsoft.Net.Http.Headers;

namespace Bullpen.JsonInput;

/// <summary>
/// The one place where a request's bytes become an object. This folder is compiled into both the service and
/// Bullpen.AspNetCore, so that they take the same forms without the library making them public.
/// </summary>
internal static class BodyReader
{
    /// <exception cref="InputException">The body is too large, is not JSON, or does not fit <typeparamref name="T"/>.</exception>
    public static async Task<T> ReadAsync<T>(HttpRequest request, int maxBytes)
    {
        if (!request.HasJsonContentType())
        {
            throw new InputException(StatusCodes.Status415UnsupportedMediaType, "Content-Type must be application/json.");
        }

        var charset = HeaderUtilities.RemoveQuotes(MediaTypeHeaderValue.Parse(request.ContentType).Charset).ToString();
        var declared = charset.Length == 0 ? null : BodyText.EncodingNamed(charset);
        var bytes = await ReadBytesAsync(request, maxBytes);
        return (T)JsonWalk.Read(BodyText.Decode(bytes, declared), typeof(T));
    }

    private static async Task<ReadOnlyMemory<byte>> ReadBytesAsync(HttpRequest request, int maxBytes)
    {
        if (request.ContentLength > maxBytes)
        {
            throw TooLarge();
        }

        using var bytes = new MemoryStream((int)(request.ContentLength ?? 0));
        ReadResult read;
        do
        {
            read = await request.BodyReader.ReadAsync(request.HttpContext.RequestAborted);
            try
            {
                if (bytes.Length + read.Buffer.Length > maxBytes)
                {
                    throw TooLarge();
                }

                foreach (var segment in read.Buffer)
                {
                    bytes.Write(segment.Span);
                }
            }
            finally
            {
                request.BodyReader.AdvanceTo(read.Buffer.End);
            }
        }
        while (!read.IsCompleted);

        return bytes.GetBuffer().AsMemory(0, (int)bytes.Length);

        InputException TooLarge() => new(StatusCodes.Status413PayloadTooLarge, $"The body is larger than {maxBytes} bytes.");
    }
}
