using System.Buffers;
using System.Collections;
using System.Net;
using System.Net.NetworkInformation;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text.Json;

namespace Bullpen.Storage;

/// <summary>
/// Copies values into a key. Equal bytes mean identical values, down to a time's kind and a
/// decimal's scale, and no value's bytes are a prefix of another's.
/// </summary>
internal sealed class KeyWriter
{
    /// <summary>Longer keys are not cached, since a bound on entries would no longer bound memory.</summary>
    private const int MaxBytes = 64 * 1024;
    private const int MaxDepth = 8;

    [ThreadStatic]
    private static KeyWriter? _spare;

    private readonly ArrayBufferWriter<byte> _bytes = new();
    private bool _failed;

    internal enum Tag : byte
    {
        Null, Integer, Unsigned, Boolean, Character, Text, Bytes, Real, Single, Decimal, Guid,
        DateTime, DateTimeOffset, Date, Time, Span, Spelled, Fields, List, End, Further,
    }

    public static KeyWriter Start()
    {
        var writer = _spare ?? new KeyWriter();
        _spare = null;
        return writer;
    }

    public static bool IsInteger(object? value, out long number)
    {
        long? integer = value switch
        {
            int n => n,
            long n => n,
            short n => n,
            byte n => n,
            sbyte n => n,
            ushort n => n,
            uint n => n,
            _ => null,
        };
        number = integer.GetValueOrDefault();
        return integer.HasValue;
    }

    /// <summary>Null if a value has a type that cannot be copied exactly, or the key is too long.</summary>
    public static KeyValues? Of(ReadOnlySpan<object?> key, ReadOnlySpan<object?> further = default)
    {
        long number = 0;
        if (key.Length == 1 && IsInteger(key[0], out number))
        {
            key = default;
        }

        if (key.IsEmpty && further.IsEmpty)
        {
            return new KeyValues(number, null);
        }

        var writer = Start();
        foreach (var value in key)
        {
            writer.Write(value);
        }

        foreach (var value in further)
        {
            writer.Put(Tag.Further);
            writer.Write(value);
        }

        return writer.Finish(number);
    }

    public KeyValues? Finish(long number = 0)
    {
        KeyValues? values = null;
        if (!_failed)
        {
            values = new KeyValues(number, _bytes.WrittenCount == 0 ? null : _bytes.WrittenSpan.ToArray());
        }

        _bytes.ResetWrittenCount();
        _failed = false;
        _spare = this;
        return values;
    }

    public void Write(object? value) => Write(value, 0);

    private void Write(object? value, int depth)
    {
        if (IsInteger(value, out var number))
        {
            Put(Tag.Integer, number);
            return;
        }

        switch (value)
        {
            case null or DBNull: Put(Tag.Null); break;
            case string text: PutAll(Tag.Text, text.AsSpan()); break;
            case bool flag: Put(Tag.Boolean, flag); break;
            case Guid guid: Put(Tag.Guid, guid); break;
            case decimal amount: Put(Tag.Decimal, amount); break;
            case double real: Put(Tag.Real, real); break;
            case float real: Put(Tag.Single, real); break;
            case ulong unsigned: Put(Tag.Unsigned, unsigned); break;
            case char character: Put(Tag.Character, character); break;
            case DateTime time: Put(Tag.DateTime, time); break;
            case DateOnly date: Put(Tag.Date, date); break;
            case TimeOnly time: Put(Tag.Time, time); break;
            case TimeSpan span: Put(Tag.Span, span); break;
            case DateTimeOffset time: Put(Tag.DateTimeOffset, (time.Ticks, time.Offset.Ticks)); break;
            case byte[] bytes: PutAll<byte>(Tag.Bytes, bytes); break;
            case Enum member: Write(Convert.ChangeType(member, member.GetTypeCode(), null), depth); break;
            case BigInteger or IPAddress or PhysicalAddress or Uri or Version: PutAll(Tag.Spelled, value.ToString().AsSpan()); break;
            case JsonElement json: PutAll(Tag.Spelled, json.GetRawText().AsSpan()); break;
            case JsonDocument json: Write(json.RootElement, depth); break;
            case not null when depth == MaxDepth: _failed = true; break;
            case Array { Rank: > 1 } or IQueryable: _failed = true; break;
            case not null when Geometries.PartsOf(value) is { } parts: WriteList(Tag.Fields, parts, depth); break;
            case IEnumerable items: WriteList(Tag.List, items, depth); break;
            case not null when ValueCopier.IsPlainValue(value.GetType()): WriteFields(value, depth); break;
            default: _failed = true; break;
        }
    }

    private void WriteFields(object value, int depth)
    {
        var type = value.GetType();
        var fields = ValueCopier.FieldsOf(type).Select(field => field.GetValue(value));
        WriteList(Tag.Fields, fields.Prepend(type.ToString()), depth);
    }

    private void WriteList(Tag tag, IEnumerable items, int depth)
    {
        Put(tag);
        foreach (var item in items)
        {
            if (_failed)
            {
                return;
            }

            Write(item, depth + 1);
        }

        Put(Tag.End);
    }

    private void Put(Tag tag)
    {
        if (Fits(1))
        {
            _bytes.Write([(byte)tag]);
        }
    }

    private void Put<T>(Tag tag, T value)
        where T : unmanaged
    {
        Put(tag);
        if (Fits(Unsafe.SizeOf<T>()))
        {
            _bytes.Write(MemoryMarshal.AsBytes(new ReadOnlySpan<T>(in value)));
        }
    }

    private void PutAll<T>(Tag tag, ReadOnlySpan<T> items)
        where T : unmanaged
    {
        Put(tag, items.Length);
        if (Fits((long)items.Length * Unsafe.SizeOf<T>()))
        {
            _bytes.Write(MemoryMarshal.AsBytes(items));
        }
    }

    private bool Fits(long length)
    {
        _failed |= _bytes.WrittenCount + length > MaxBytes;
        return !_failed;
    }
}
