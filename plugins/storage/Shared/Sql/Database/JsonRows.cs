using System.Buffers;
using System.Text;
using System.Text.Json;

namespace Certwright.Storage.Sql;

/// <summary>
/// Packs many rows into one parameter, as a JSON array of arrays, so that a batch costs few statements.
/// </summary>
internal static class JsonRows
{
    /// <summary>The most rows or names in one statement.</summary>
    public const int ChunkSize = 5000;

    /// <summary>A cell is a string, a long or null.</summary>
    public static string Pack(IEnumerable<object?[]> rows)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer))
        {
            json.WriteStartArray();
            foreach (var row in rows)
            {
                json.WriteStartArray();
                foreach (var cell in row)
                {
                    if (cell is long number)
                    {
                        json.WriteNumberValue(number);
                    }
                    else
                    {
                        json.WriteStringValue((string?)cell);
                    }
                }

                json.WriteEndArray();
            }

            json.WriteEndArray();
        }

        return Encoding.UTF8.GetString(buffer.WrittenSpan);
    }

    /// <summary>Runs a statement that reads <c>@rows</c>, as often as the rows need.</summary>
    public static async Task ExecuteForAsync(this SqlSession session, string sql, IEnumerable<object?[]> rows)
    {
        foreach (var chunk in rows.Chunk(ChunkSize))
        {
            await session.ExecuteAsync(sql, new { rows = Pack(chunk) }).ConfigureAwait(false);
        }
    }
}
