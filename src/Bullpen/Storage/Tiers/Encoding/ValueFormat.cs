using System.Runtime.CompilerServices;

namespace Bullpen.Storage;

/// <summary>Writes and reads the values of one type, field by field, so that neither padding nor byte order shows.</summary>
internal abstract class ValueFormat
{
    public abstract Type Type { get; }

    /// <summary>Writes a plain struct that lies in a row's bytes.</summary>
    public abstract bool TryWritePacked(BinaryWriter writer, ReadOnlySpan<byte> source);

    public abstract void ReadPacked(BinaryReader reader, Span<byte> destination);

    /// <summary>False if the value would not come back exactly.</summary>
    public abstract bool TryWriteObject(BinaryWriter writer, object? value);

    public abstract object? ReadObject(BinaryReader reader);
}

/// <inheritdoc/>
internal sealed class ValueFormat<T>(Func<BinaryWriter, T, bool> tryWrite, Func<BinaryReader, T> read) : ValueFormat
{
    public override Type Type => typeof(T);

    public bool TryWrite(BinaryWriter writer, T value) =>
        (typeof(T).IsValueType || typeof(T) == typeof(object) || value?.GetType() == typeof(T)) && tryWrite(writer, value);

    public T Read(BinaryReader reader) => read(reader);

    public override bool TryWritePacked(BinaryWriter writer, ReadOnlySpan<byte> source) =>
        TryWrite(writer, Unsafe.ReadUnaligned<T>(in source[..Unsafe.SizeOf<T>()][0]));

    public override void ReadPacked(BinaryReader reader, Span<byte> destination) =>
        Unsafe.WriteUnaligned(ref destination[..Unsafe.SizeOf<T>()][0], read(reader));

    public override bool TryWriteObject(BinaryWriter writer, object? value) =>
        (value is T || (value is null && default(T) is null)) && TryWrite(writer, (T)value!);

    public override object? ReadObject(BinaryReader reader) => read(reader);
}
