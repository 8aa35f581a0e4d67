using Parquet;
using Parquet.Schema;

namespace MatchEngine.Formats.Tables;

/// <summary>One wanted column of a Parquet file.</summary>
/// <param name="toCell">Gives a stored value its meaning.</param>
internal sealed class ParquetColumn(string name, DataField field, Func<object, object?> toCell)
{
    public string Name => name;

    /// <returns>The cell of each row of the group.</returns>
    public Task<Func<int, object?>> ReadAsync(ParquetRowGroupReader group) =>
        Type.GetTypeCode(field.ClrType) switch
        {
            TypeCode.Boolean => ReadAsync<bool>(group),
            TypeCode.Int32 => ReadAsync<int>(group),
            TypeCode.Int64 => ReadAsync<long>(group),
            TypeCode.Single => ReadAsync<float>(group),
            TypeCode.Double => ReadAsync<double>(group),
            TypeCode.Decimal => ReadAsync<decimal>(group),
            TypeCode.DateTime => ReadAsync<DateTime>(group),
            _ when field.ClrType == typeof(Guid) => ReadAsync<Guid>(group),
            _ when field.ClrType == typeof(ReadOnlyMemory<char>) => ReadAsync<ReadOnlyMemory<char>>(group),
            _ => ReadAsync<ReadOnlyMemory<byte>>(group),
        };

    // The library's simpler calls put the texts of a nested field in the wrong rows, if some are null.
    private async Task<Func<int, object?>> ReadAsync<T>(ParquetRowGroupReader group)
        where T : struct
    {
        var values = new T[group.RowCount];
        var levels = new int[group.RowCount];
        await group.ReadRawAsync(field, values.AsMemory(), levels, repetitionLevels: null);

        // The values that are not null stand together, and a row has one if it is defined at every level.
        var places = new int[levels.Length];
        var count = 0;
        for (var row = 0; row < levels.Length; row++)
        {
            places[row] = levels[row] == field.MaxDefinitionLevel ? count++ : -1;
        }

        return row => places[row] < 0 ? null : toCell(values[places[row]]);
    }
}
