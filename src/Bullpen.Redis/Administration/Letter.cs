using System.Buffers.Binary;
using System.IO.Compression;

namespace Bullpen.Redis.Administration;

/// <summary>A question or an answer as it travels: a version, which of the two it is, the sender, a number, and a packed body.</summary>
/// <param name="IsAnswer">Otherwise it is a question.</param>
/// <param name="From">The sender's id.</param>
/// <param name="Id">Chosen by the node that asks, and repeated in the answer.</param>
/// <param name="Body">Empty in an answer that was too large to send.</param>
internal sealed record Letter(bool IsAnswer, long From, long Id, byte[] Body)
{
    /// <summary>Acknowledgements of writes share the connection, and must not wait long behind one of these.</summary>
    public const int MaxBytes = 1024 * 1024;

    private const byte Version = 1;
    private const int Header = 2 + (2 * sizeof(long));
    private const int MaxBodyBytes = 32 * 1024 * 1024;

    /// <summary>Null if it is damaged, or of another version.</summary>
    public static Letter? Read(byte[] bytes)
    {
        if (bytes is not [Version, 0 or 1, ..] || bytes.Length is < Header or > MaxBytes)
        {
            return null;
        }

        var from = BinaryPrimitives.ReadInt64LittleEndian(bytes.AsSpan(2));
        var id = BinaryPrimitives.ReadInt64LittleEndian(bytes.AsSpan(2 + sizeof(long)));
        return Unpack(bytes) is { } body ? new Letter(IsAnswer: bytes[1] == 1, from, id, body) : null;
    }

    /// <summary>If it would be larger than <see cref="MaxBytes"/>, it goes without its body.</summary>
    public byte[] ToBytes()
    {
        using var bytes = new MemoryStream();
        Span<byte> header = [Version, IsAnswer ? (byte)1 : (byte)0, .. new byte[Header - 2]];
        BinaryPrimitives.WriteInt64LittleEndian(header[2..], From);
        BinaryPrimitives.WriteInt64LittleEndian(header[(2 + sizeof(long))..], Id);
        bytes.Write(header);
        using (var packer = new BrotliStream(bytes, CompressionLevel.Optimal, leaveOpen: true))
        {
            packer.Write(Body);
        }

        return bytes.Length > MaxBytes || Body.Length > MaxBodyBytes ? (this with { Body = [] }).ToBytes() : bytes.ToArray();
    }

    private static byte[]? Unpack(byte[] bytes)
    {
        using var unpacker = new BrotliStream(new MemoryStream(bytes, Header, bytes.Length - Header), CompressionMode.Decompress);
        using var body = new MemoryStream();
        Span<byte> part = stackalloc byte[4096];
        try
        {
            for (var read = unpacker.Read(part); read > 0; read = unpacker.Read(part))
            {
                body.Write(part[..read]);
                if (body.Length > MaxBodyBytes)
                {
                    return null;
                }
            }
        }
        catch (Exception exception) when (exception is InvalidOperationException or InvalidDataException)
        {
            return null;
        }

        return body.ToArray();
    }
}
