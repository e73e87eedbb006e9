using System.Data.Common;
using System.Drawing;
using System.Net;
using System.Net.NetworkInformation;
using System.Numerics;
using System.Text.Json;
using Bullpen.Storage;
using CsCheck;

namespace Bullpen.Tests.Storage;

public class EntryFormatTests
{
    private const int MaxBytes = 1 << 20;

    private static readonly TierKey Key = new([.. Enumerable.Range(0, 40).Select(i => (byte)i)]);
    private static readonly Gen<string> Text = Gen.Int[0, 0x10FFFF].Where(System.Text.Rune.IsValid).Array[0, 100].Select(runes => string.Concat(runes.Select(char.ConvertFromUtf32)));
    private static readonly Gen<string> Json = Gen.Select(Gen.Int, Text, (number, text) => $$"""{ "a" : [{{number}}.50, null], "b":{{JsonSerializer.Serialize(text)}} }""");
    private static readonly Gen<DateTime> Times = Gen.Select(Gen.Long[0, DateTime.MaxValue.Ticks], Gen.Enum<DateTimeKind>(), (ticks, kind) => new DateTime(ticks, kind));
    private static readonly Gen<decimal> Decimals = Gen.Select(Gen.Int, Gen.Int, Gen.Int, Gen.Bool, Gen.Byte[0, 28], (low, middle, high, sign, scale) => new decimal(low, middle, high, sign, scale));

    private static readonly Gen<object>[] Values =
    [
        Any(Gen.Bool), Any(Gen.Byte), Any(Gen.SByte), Any(Gen.Short), Any(Gen.UShort), Any(Gen.Int), Any(Gen.UInt), Any(Gen.Long), Any(Gen.ULong), Any(Gen.Char),
        Any(Gen.Int.Uniform.Select(BitConverter.Int32BitsToSingle)), Any(Gen.Long[long.MinValue + 1, long.MaxValue].Select(BitConverter.Int64BitsToDouble)),
        Any(Decimals), Any(Gen.Guid), Any(Text), Any(Gen.Byte.Array), Any(Times),
        Any(Gen.Select(Gen.Long[TimeSpan.TicksPerDay, DateTime.MaxValue.Ticks - TimeSpan.TicksPerDay], Gen.Int[-840, 840], (ticks, offset) => new DateTimeOffset(ticks, TimeSpan.FromMinutes(offset)))),
        Any(Times.Select(DateOnly.FromDateTime)), Any(Times.Select(TimeOnly.FromDateTime)), Any(Gen.Long.Select(TimeSpan.FromTicks)),
        Any(Gen.Byte.Array.Select(bytes => new BigInteger(bytes))), Any(Gen.Byte.Array[6].Select(bytes => new PhysicalAddress(bytes))),
        Any(Gen.Byte.Array[4].Select(bytes => new IPAddress(bytes))), Any(Gen.Select(Gen.Byte.Array[16], Gen.UInt, (bytes, scope) => new IPAddress(bytes, scope))),
        Any(Json.Select(json => JsonElement.Parse(json))), Any(Json.Select(json => JsonDocument.Parse(json))),
        Any(Gen.Int.Array), Any(Gen.Int.Nullable().Array), Any(Text.Null().Array[0, 5].Select(Enumerable.ToList)), Any(Decimals.Nullable().Array.Select(Enumerable.ToList)), Any(Times.Array), Any(Gen.Byte.Array[1, 9].Null().Array[0, 5]),
    ];

    // Enums have no tag, so only a column of their own type can hold them.
    private static readonly (Type Type, Gen<object> Values)[] Columns =
    [
        .. Values.Append(Any(Gen.Enum<DayOfWeek>())).Append(Any(Gen.Enum<DayOfWeek>().Array)).Select(values => (values.Single().GetType(), values)),
        .. Values.Select(values => (typeof(object), values)),
    ];

    private static readonly Gen<Table> Tables =
        from columns in Gen.Int[0, Columns.Length - 1].Select(index => Columns[index]).Array[1, 12]
        from rows in columns.Aggregate(Gen.Const(Array.Empty<object>()), (row, column) => Gen.Select(row, column.Values.Null(), object[] (before, value) => [.. before, value])).Array[0, 3]
        select new Table([.. columns.Select(column => column.Type)], rows);

    public static TheoryData<object> Unknown => [new Point(1, 2), new int[1, 1], new Version(1, 0), "half \ud800", new object[] { new Version(1, 0) }, new HashSet<int>()];

    [Fact]
    public void Each_type_comes_back_exact_with_its_proof_and_weight() => Gen.Select(Tables, Gen.Byte.Array).Sample(
        (table, proof) =>
        {
            var stored = table.Format.Decode(Key, table.Encode(proof), MaxBytes);

            Assert.Equal(proof, stored.Proof);
            Assert.Equal(table.Record().EstimatedBytes, stored.EstimatedBytes);
            var reader = new RowReader(table.Layout, stored.Statements[0].Value);
            foreach (var row in table.Rows)
            {
                Assert.True(reader.Read());
                Assert.Equal(row.Select(value => Exactly(value ?? DBNull.Value)), row.Select((_, ordinal) => Exactly(reader.GetValue(ordinal))));
            }

            Assert.False(reader.Read());
        },
        iter: 1000,
        threads: 1);

    [Fact]
    public void Damaged_truncated_lengthened_or_misplaced_bytes_are_a_miss() => Gen.Select(Tables, Gen.Int[0, 1 << 20], Gen.Byte[1, 255]).Sample(
        (table, place, change) =>
        {
            var whole = table.Encode([]);

            Assert.Null(table.Format.Decode(Key, Changed(whole, place, change), MaxBytes));
            Assert.Null(table.Format.Decode(Key, whole[..(place % whole.Length)], MaxBytes));
            Assert.Null(table.Format.Decode(Key, [.. whole, change], MaxBytes));
            Assert.Null(table.Format.Decode(new(Changed(Key.Bytes, place, change)), whole, MaxBytes));
        },
        iter: 500,
        threads: 1);

    [Fact]
    public void Damage_that_passes_the_checksum_throws_nothing_and_allocates_little() => Gen.Select(Tables, Gen.Int[0, 1 << 20], Gen.Byte.Array[1, 5]).Sample(
        (table, place, noise) =>
        {
            var body = table.Encode([])[..^8];
            table.Format.Decode(Key, Sealed(body), MaxBytes);
            var cut = place % body.Length;
            foreach (var bytes in new[] { Sealed([.. body[..cut], .. noise, .. body[cut..]]), Sealed([.. body[..cut], 0xFF, 0xFF, 0xFF, 0xFF, 0x07, .. body[cut..]]) })
            {
                var before = GC.GetAllocatedBytesForCurrentThread();

                table.Format.Decode(Key, bytes, MaxBytes);

                // The constant leaves room for an exception, and for the first use of a tag's format.
                Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 500_000 + (200 * bytes.Length));
            }
        },
        iter: 500,
        threads: 1);

    [Fact]
    public void Json_whose_text_is_not_UTF8_is_a_miss()
    {
        var table = new Table([typeof(JsonElement)], [[JsonElement.Parse("\"ab\"")]]);
        var body = table.Encode([])[..^8];
        body[^2] = 0xFF;

        Assert.Null(table.Format.Decode(Key, Sealed(body), MaxBytes));
    }

    [Theory]
    [MemberData(nameof(Unknown), DisableDiscoveryEnumeration = true)]
    public void What_would_not_come_back_exact_is_not_encoded(object value)
    {
        Assert.Null(new Table([value.GetType()], [[value]]).Encode([]));
        Assert.Null(new Table([typeof(object)], [[value]]).Encode([]));
        Assert.NotNull(new Table([value.GetType()], [[null]]).Encode([]));
    }

    [Fact]
    public void An_array_that_only_casts_to_the_columns_type_is_not_encoded() => Assert.Null(new Table([typeof(int[])], [[new uint[] { 1 }]]).Encode([]));

    [Fact]
    public void Rows_past_the_bound_on_a_result_are_a_miss()
    {
        var table = new Table([typeof(Guid)], [.. Enumerable.Repeat(new object[] { null }, 100)]);

        Assert.Null(table.Format.Decode(Key, table.Encode([]), 1000));
    }

    // Files and Redis outlive a build. If this fails, raise EntryFormat.Version.
    [Fact]
    public void The_bytes_of_this_version_stay_as_they_are()
    {
        var table = new Table([typeof(int), typeof(string), typeof(decimal), typeof(object), typeof(long)], [[-2, "é", 1.50m, JsonDocument.Parse("1"), null]]);

        var body = table.Encode([7])[..^8];

        Assert.Equal("01" + "082021222324252627" + "0107" + "0101" + "0F" + "03" + "02C3A9" + "0496010000" + "760131", Convert.ToHexString(body));
        Assert.NotNull(table.Format.Decode(Key, Sealed(body), MaxBytes));
        Assert.Null(table.Format.Decode(Key, Sealed([2, .. body[1..]]), MaxBytes));
    }

    private static Gen<object> Any<T>(Gen<T> values) => values.Select(object (value) => value);

    // A key's bytes tell a time's kind and offset, a decimal's scale and each bit of a float.
    private static string Exactly(object value) => $"{value.GetType()} {Convert.ToHexString(KeyWriter.Of([value, null]).Value.Bytes)}";

    private static byte[] Changed(byte[] bytes, int place, byte change) => [.. bytes.Select((value, i) => (byte)(i == place % bytes.Length ? value ^ change : value))];

    private static byte[] Sealed(byte[] body) => [.. body, .. BitConverter.GetBytes(EntryFormat.Checksum(Key, body))];

    private sealed record Table(Type[] Types, object[][] Rows)
    {
        public RowLayout Layout { get; } = LayoutOf(Types);

        public EntryFormat Format => new([Layout]);

        public byte[] Encode(byte[] proof) => Format.Encode(Key, proof, _ => Record().ToRows());

        public RowWriter Record()
        {
            // A reader over boxed values stands in for the database's.
            var boxed = LayoutOf([.. Types.Select(_ => typeof(object))]);
            var writer = new RowWriter(Layout);
            foreach (var row in Rows)
            {
                var mask = new byte[boxed.Stride];
                new System.Collections.BitArray([.. row.Select(value => value is not null)]).CopyTo(mask, 0);
                var source = new RowReader(boxed, new RowSet(mask, row));
                Assert.True(source.Read() && writer.TryAdd(source, null));
            }

            return writer;
        }

        private static RowLayout LayoutOf(Type[] types) =>
            new([.. types.Select(type => (typeof(DbDataReader).GetMethod(nameof(DbDataReader.GetFieldValue)).MakeGenericMethod(type), true))]);
    }
}
