using System.Buffers.Binary;
using System.Globalization;
using MatchEngine.Core.Input;
using NodaTime;
using Parquet.Meta;
using Parquet.Schema;
using StoredType = Parquet.Meta.Type;

namespace MatchEngine.Formats.Tables;

/// <summary>
/// Turns what a Parquet file stores into cells. Parquet.Net unpacks delta-packed integers only if they are plain ones,
/// and cannot open a file with a float16 column. So it is shown such columns without their annotations, which are
/// applied here.
/// </summary>
internal sealed class ParquetTypes
{
    private readonly Table _table;
    private readonly FileMetaData _file;
    private readonly Dictionary<SchemaElement, Func<object, object?>> _toCell = [];

    /// <summary>Call this before the reader's schema is asked for.</summary>
    public ParquetTypes(Table table, FileMetaData file)
    {
        _table = table;
        _file = file;
        foreach (var element in file.Schema)
        {
            if (element.Type is StoredType.INT32 or StoredType.INT64 || element.LogicalType?.FLOAT16 is not null)
            {
                _toCell[element] = OfAnnotation(element);
                element.LogicalType = null;
                element.ConvertedType = null;
            }
        }
    }

    public Func<object, object?> ToCellOf(string name, DataField field)
    {
        var element = field.SchemaElement!;
        if (_toCell.TryGetValue(element, out var toCell))
        {
            return toCell;
        }

        if (element.Type == StoredType.INT96)
        {
            var kind = KindOfInt96(name);
            return value => DateTime.SpecifyKind((DateTime)value, kind);
        }

        if (
            element is { Type: StoredType.FIXED_LEN_BYTE_ARRAY, LogicalType.UUID: null }
            && field is not DecimalDataField
        )
        {
            throw new BadInputException(
                $"{_table.Path}: the column {Identifier.Quote(name)} holds intervals or bytes, "
                    + "and must hold text, numbers or timestamps."
            );
        }

        // Hive and Impala store text as plain bytes.
        return value =>
            value switch
            {
                ReadOnlyMemory<char> text => text.ToString(),
                ReadOnlyMemory<byte> bytes => System.Text.Encoding.UTF8.GetString(bytes.Span),
                _ => value,
            };
    }

    private static Func<object, object?> OfAnnotation(SchemaElement element)
    {
        var scale = element.LogicalType?.DECIMAL?.Scale ?? element.Scale ?? 0;
        return element switch
        {
            { LogicalType.FLOAT16: not null } => value =>
                BinaryPrimitives.ReadHalfLittleEndian(((ReadOnlyMemory<byte>)value).Span),
            { LogicalType.TIMESTAMP: { } stamp } => Timestamp(TicksOf(stamp.Unit), stamp.IsAdjustedToUTC),
            { ConvertedType: ConvertedType.TIMESTAMP_MILLIS } => Timestamp(TimeSpan.TicksPerMillisecond, isUtc: true),
            { ConvertedType: ConvertedType.TIMESTAMP_MICROS } => Timestamp(TimeSpan.TicksPerMicrosecond, isUtc: true),
            { LogicalType.DATE: not null } or { ConvertedType: ConvertedType.DATE } => Timestamp(
                TimeSpan.TicksPerDay,
                isUtc: false
            ),
            { LogicalType.TIME: { } time } => TimeOfDay(TicksOf(time.Unit)),
            { ConvertedType: ConvertedType.TIME_MILLIS } => TimeOfDay(TimeSpan.TicksPerMillisecond),
            { ConvertedType: ConvertedType.TIME_MICROS } => TimeOfDay(TimeSpan.TicksPerMicrosecond),
            { LogicalType.DECIMAL: not null } or { ConvertedType: ConvertedType.DECIMAL } => value =>
                ToDecimal(value) / (decimal)Math.Pow(10, Math.Clamp(scale, 0, 18)),
            { LogicalType.INTEGER.IsSigned: false }
            or { ConvertedType: ConvertedType.UINT_32 or ConvertedType.UINT_64 } => value =>
                value is int small ? (uint)small : (ulong)(long)value,
            _ => value => value,
        };
    }

    private static decimal ToDecimal(object integer) => Convert.ToDecimal(integer, CultureInfo.InvariantCulture);

    private static decimal TicksOf(TimeUnit unit) =>
        unit switch
        {
            { MILLIS: not null } => TimeSpan.TicksPerMillisecond,
            { MICROS: not null } => TimeSpan.TicksPerMicrosecond,
            _ => 1m / TimeSpan.NanosecondsPerTick,
        };

    /// <summary>A time outside the years 1 to 9999, as some writers put for "never", counts as empty.</summary>
    private static Func<object, object?> Timestamp(decimal ticksPerUnit, bool isUtc) =>
        value =>
            (double)ToDecimal(value) * (double)ticksPerUnit is > -6.2e17 and < 2.534e18
                ? new DateTime(
                    DateTime.UnixEpoch.Ticks + (long)(ToDecimal(value) * ticksPerUnit),
                    isUtc ? DateTimeKind.Utc : DateTimeKind.Unspecified
                )
                : null;

    private static Func<object, object?> TimeOfDay(decimal ticksPerUnit) =>
        value => TimeSpan.FromTicks((long)Math.Clamp(ToDecimal(value) * ticksPerUnit, long.MinValue, long.MaxValue));

    /// <summary>
    /// An INT96 time does not say whether it is in UTC. Spark and Hive, which write through parquet-mr, convert it to
    /// UTC, and Impala does not. Other writers store what they are given.
    /// </summary>
    private DateTimeKind KindOfInt96(string column)
    {
        var writer = _file.CreatedBy ?? "";
        var isOfSparkOrHive =
            writer.StartsWith("parquet-mr version", StringComparison.Ordinal)
            || (_file.KeyValueMetadata ?? []).Exists(entry =>
                entry.Key.StartsWith("org.apache.spark.", StringComparison.Ordinal) || entry.Key == "writer.time.zone"
            );
        var zone = _table.Options.TimeZone;
        if (isOfSparkOrHive || zone is null || (zone.MinOffset, zone.MaxOffset) == (Offset.Zero, Offset.Zero))
        {
            return DateTimeKind.Utc;
        }

        if (writer.StartsWith("impala", StringComparison.OrdinalIgnoreCase))
        {
            return DateTimeKind.Unspecified;
        }

        throw new BadInputException(
            $"{_table.Path}: the column {Identifier.Quote(column)} holds INT96 times, which may be UTC or local, and "
                + $"their writer {Identifier.Quote(writer)} does not show which. If they are UTC, leave out "
                + "--time-zone. Or write the file again with INT64 timestamps, which say so, or as CSV."
        );
    }
}
