using System.Collections;
using System.Data.Common;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;

namespace Bullpen.Storage;

/// <summary>Replays stored rows to EF's shaper. If recording stopped early, the database's reader takes over after them.</summary>
[SuppressMessage("Design", "CA1010", Justification = "The base class is not generic.")]
internal sealed class RowReader(RowLayout layout, RowSet rows, string[]? columnNames = null) : DbDataReader
{
    private readonly ColumnSlot[] _columns = layout.Columns;
    private int _bytesAt = -layout.Stride;
    private int _referencesAt = -layout.References;
    private DbDataReader? _live;

    /// <summary>How many of the bytes contain rows.</summary>
    public int Length { get; init; } = rows.Bytes.Length;

    /// <summary>The database's reader, standing on the first row that was not recorded.</summary>
    public DbDataReader? Rest { get; init; }

    public int[]? RestOrdinals { get; init; }

    /// <summary>What the database threw in place of the next row.</summary>
    public ExceptionDispatchInfo? Failure { get; init; }

    /// <summary>Told of each row read from <see cref="Rest"/>. Setting it also means that nothing was recorded or read yet.</summary>
    public Action? RowRead
    {
        get;
        init
        {
            field = value;
            _live = Rest;
        }
    }

    public override int FieldCount => columnNames?.Length ?? _columns.Length;

    public override bool HasRows => Length > 0 || Rest is not null;

    public override int Depth => 0;

    public override bool IsClosed => false;

    public override int RecordsAffected => -1;

    public override object this[int ordinal] => GetValue(ordinal);

    public override object this[string name] => GetValue(GetOrdinal(name));

    public static bool Replays(MethodInfo getter) =>
        getter.Name is nameof(GetFieldValue) or nameof(GetValue) or nameof(GetFloat)
        || (getter.Name == $"Get{getter.ReturnType.Name}" && getter.ReturnType.Namespace == nameof(System));

    public override bool Read()
    {
        if (_live is not null)
        {
            return Observed(_live.Read());
        }

        if (_bytesAt + layout.Stride < Length)
        {
            _bytesAt += layout.Stride;
            _referencesAt += layout.References;
            return true;
        }

        Failure?.Throw();
        _live = Rest;
        return _live is not null;
    }

    public override Task<bool> ReadAsync(CancellationToken cancellationToken) =>
        _live is null ? base.ReadAsync(cancellationToken) : ReadLiveAsync(cancellationToken);

    public override bool NextResult() => false;

    public override bool IsDBNull(int ordinal) => _live?.IsDBNull(Live(ordinal)) ?? !HasValue(ordinal);

    public override bool GetBoolean(int ordinal) => _live?.GetBoolean(Live(ordinal)) ?? Get<bool>(ordinal);

    public override byte GetByte(int ordinal) => _live?.GetByte(Live(ordinal)) ?? Get<byte>(ordinal);

    public override char GetChar(int ordinal) => _live?.GetChar(Live(ordinal)) ?? Get<char>(ordinal);

    public override short GetInt16(int ordinal) => _live?.GetInt16(Live(ordinal)) ?? Get<short>(ordinal);

    public override int GetInt32(int ordinal) => _live?.GetInt32(Live(ordinal)) ?? Get<int>(ordinal);

    public override long GetInt64(int ordinal) => _live?.GetInt64(Live(ordinal)) ?? Get<long>(ordinal);

    public override float GetFloat(int ordinal) => _live?.GetFloat(Live(ordinal)) ?? Get<float>(ordinal);

    public override double GetDouble(int ordinal) => _live?.GetDouble(Live(ordinal)) ?? Get<double>(ordinal);

    public override decimal GetDecimal(int ordinal) => _live?.GetDecimal(Live(ordinal)) ?? Get<decimal>(ordinal);

    public override DateTime GetDateTime(int ordinal) => _live?.GetDateTime(Live(ordinal)) ?? Get<DateTime>(ordinal);

    public override Guid GetGuid(int ordinal) => _live?.GetGuid(Live(ordinal)) ?? Get<Guid>(ordinal);

    public override string GetString(int ordinal) =>
        _live?.GetString(Live(ordinal)) ?? rows.References[_referencesAt + _columns[ordinal].Reference] as string ?? throw NullAt(ordinal);

    public override T GetFieldValue<T>(int ordinal) => _live is null ? Get<T>(ordinal) : _live.GetFieldValue<T>(Live(ordinal));

    public override object GetValue(int ordinal)
    {
        if (_live is not null)
        {
            return _live.GetValue(Live(ordinal));
        }

        ref readonly var column = ref _columns[ordinal];
        if (IsDBNull(ordinal))
        {
            return DBNull.Value;
        }

        return column.PackedType is null
            ? ValueCopier.Copy(rows.References[_referencesAt + column.Reference])!
            : column.Codec!.Unpack(rows.Bytes.AsSpan(_bytesAt + column.Offset));
    }

    public override string GetName(int ordinal) => columnNames?[ordinal] ?? throw NotReplayed();

    public override int GetOrdinal(string name) => Array.IndexOf(columnNames ?? throw NotReplayed(), name);

    public override Type GetFieldType(int ordinal) => _columns[ordinal].Codec?.Type ?? typeof(object);

    public override string GetDataTypeName(int ordinal) => throw NotReplayed();

    public override int GetValues(object[] values) => throw NotReplayed();

    public override long GetBytes(int ordinal, long dataOffset, byte[]? buffer, int bufferOffset, int length) => throw NotReplayed();

    public override long GetChars(int ordinal, long dataOffset, char[]? buffer, int bufferOffset, int length) => throw NotReplayed();

    public override IEnumerator GetEnumerator() => throw NotReplayed();

    private static NotSupportedException NotReplayed() => new("A query whose shaper makes this call is not cached.");

    private static InvalidOperationException NullAt(int ordinal) => new($"The value of column {ordinal} is null.");

    private async Task<bool> ReadLiveAsync(CancellationToken cancellationToken) =>
        Observed(await _live!.ReadAsync(cancellationToken).ConfigureAwait(false));

    private bool Observed(bool found)
    {
        if (found)
        {
            RowRead?.Invoke();
        }

        return found;
    }

    private bool HasValue(int ordinal) => (rows.Bytes[_bytesAt + (ordinal >> 3)] & (1 << (ordinal & 7))) != 0;

    private int Live(int ordinal) => RestOrdinals?[ordinal] ?? ordinal;

    private T Get<T>(int ordinal)
    {
        ref readonly var column = ref _columns[ordinal];
        if (RuntimeHelpers.IsReferenceOrContainsReferences<T>() || column.PackedType != typeof(T))
        {
            return IsDBNull(ordinal) && typeof(T) != typeof(object) ? throw NullAt(ordinal) : (T)GetValue(ordinal);
        }

        return HasValue(ordinal)
            ? Unsafe.ReadUnaligned<T>(in rows.Bytes.AsSpan(_bytesAt + column.Offset, Unsafe.SizeOf<T>())[0])
            : throw NullAt(ordinal);
    }
}
