using System.Buffers;
using System.Text.Json;

namespace Certwright.Cli.Output;

/// <summary>
/// Writes a JSON array of any length to standard output. The first items are held back, so that a command which fails
/// among them writes only its error.
/// </summary>
internal sealed class JsonListWriter : IDisposable
{
    private const int HeldBack = 10_000;
    private const int PieceBytes = 32 * 1024;

    private readonly ArrayBufferWriter<byte> _buffer = new();
    private readonly Utf8JsonWriter _writer;
    private readonly List<byte[]> _pieces = [];
    private int _count;

    public JsonListWriter()
    {
        _writer = new(_buffer, Terminal.JsonLayout);
        _writer.WriteStartArray();
    }

    public void Add(JsonNode item)
    {
        item.WriteTo(_writer);
        _writer.Flush();
        _count++;
        if (_buffer.WrittenCount < PieceBytes)
        {
            return;
        }

        _pieces.Add(_buffer.WrittenSpan.ToArray());
        _buffer.ResetWrittenCount();
        if (_count > HeldBack)
        {
            WritePieces();
        }
    }

    public void End()
    {
        _writer.WriteEndArray();
        _writer.Flush();
        WritePieces();
        Terminal.WriteJson(_buffer.WrittenSpan, "\n");
    }

    public void Dispose() => _writer.Dispose();

    private void WritePieces()
    {
        _pieces.ForEach(piece => Terminal.WriteJson(piece, ""));
        _pieces.Clear();
    }
}
