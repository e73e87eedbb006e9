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

        // Some clients put the charset in this header, which does no harm.
        var coding = request.Headers.ContentEncoding.ToString();
        if (coding.ToUpperInvariant() is not ("" or "IDENTITY" or "UTF-8" or "UTF8"))
        {
            throw new InputException(
                StatusCodes.Status415UnsupportedMediaType, $"Content-Encoding is '{InputException.Shorten(coding)}'. Send the body uncompressed, without that header.");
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

        // Not sized by Content-Length, which costs a client nothing to state.
        using var bytes = new MemoryStream();
        ReadResult read;
        do
        {
            read = await request.BodyReader.ReadAsync(request.HttpContext.RequestAborted);
            try
            {
                var needed = bytes.Length + read.Buffer.Length;
                if (needed > maxBytes)
                {
                    throw TooLarge();
                }

                // The stream's own doubling could take twice the limit.
                if (needed > bytes.Capacity)
                {
                    bytes.Capacity = (int)Math.Max(needed, Math.Min(needed * 4, request.ContentLength ?? maxBytes));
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
