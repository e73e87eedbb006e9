using System.Collections.Concurrent;
using System.Data.Common;
using System.Linq.Expressions;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace Bullpen.Storage;

/// <summary>Reads a column through one of the data reader's getters, without boxing where it can.</summary>
internal abstract class ColumnCodec
{
    private static readonly ConcurrentDictionary<MethodInfo, ColumnCodec> ByGetter = new();

    public abstract Type Type { get; }

    /// <summary>Null for a type that contains references.</summary>
    public abstract Type? PackedType { get; }

    public abstract int PackedSize { get; }

    /// <summary>Null if its values cannot leave memory.</summary>
    public ValueFormat? Format => field ??= ValueFormats.For(Type);

    public static ColumnCodec For(MethodInfo getter) => ByGetter.GetOrAdd(getter, Create);

    public abstract object? Read(DbDataReader reader, int ordinal);

    public abstract void Pack(DbDataReader reader, int ordinal, Span<byte> destination);

    public abstract object Unpack(ReadOnlySpan<byte> source);

    private static ColumnCodec Create(MethodInfo getter) =>
        (ColumnCodec)Activator.CreateInstance(typeof(Typed<>).MakeGenericType(getter.ReturnType), getter)!;

    private sealed class Typed<T> : ColumnCodec
    {
        private readonly Func<DbDataReader, int, T> _read;

        public Typed(MethodInfo getter)
        {
            var reader = Expression.Parameter(typeof(DbDataReader));
            var ordinal = Expression.Parameter(typeof(int));
            _read = Expression.Lambda<Func<DbDataReader, int, T>>(Expression.Call(reader, getter, ordinal), reader, ordinal).Compile();
        }

        public override Type Type => typeof(T);

        public override Type? PackedType => RuntimeHelpers.IsReferenceOrContainsReferences<T>() ? null : typeof(T);

        public override int PackedSize => PackedType is null ? 0 : Unsafe.SizeOf<T>();

        public override object? Read(DbDataReader reader, int ordinal) => _read(reader, ordinal);

        public override void Pack(DbDataReader reader, int ordinal, Span<byte> destination) =>
            Unsafe.WriteUnaligned(ref destination[..Unsafe.SizeOf<T>()][0], _read(reader, ordinal));

        public override object Unpack(ReadOnlySpan<byte> source) => Unsafe.ReadUnaligned<T>(in source[..Unsafe.SizeOf<T>()][0])!;
    }
}
