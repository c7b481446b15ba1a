using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace Certwright.Cli.Output;

/// <summary>
/// Results go to standard output, as text or as JSON, and all else to standard error. No text that passes can steer the
/// terminal.
/// </summary>
internal sealed class Terminal(bool json)
{
    private const int LinesAtOnce = 200;

    public static JsonWriterOptions JsonLayout =>
        new()
        {
            Indented = true,
            NewLine = "\n",
            Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        };

    /// <summary>Whether --json was given.</summary>
    public bool Json => json;

    /// <summary>Takes the lines for standard error while a progress bar is drawn there.</summary>
    public Action<string>? Overlay { get; set; }

    /// <summary>Cuts the secrets that the engine knows out of what goes to standard error.</summary>
    public Func<string, string> Scrub { get; set; } = UrlSecrets.Cut;

    /// <summary>Writes the command's result: <paramref name="value"/> with --json, else the lines.</summary>
    public void Result(JsonNode value, params IEnumerable<string> lines)
    {
        if (json)
        {
            Write(value);
        }
        else
        {
            WriteLines(lines);
        }
    }

    /// <summary>Writes part of a result as text.</summary>
    public static void WriteLines(IEnumerable<string> lines)
    {
        foreach (var some in lines.Chunk(LinesAtOnce))
        {
            var text = string.Concat(some.Select(line => Harmless.Text(UrlSecrets.Cut(line)) + Environment.NewLine));
            Write(Encoding.UTF8.GetBytes(text));
        }
    }

    /// <summary>Writes JSON to standard output, with or without --json.</summary>
    public static void Write(JsonNode value)
    {
        var buffer = new System.Buffers.ArrayBufferWriter<byte>();
        using (var writer = new Utf8JsonWriter(buffer, JsonLayout))
        {
            value.WriteTo(writer);
        }

        WriteJson(buffer.WrittenSpan, "\n");
    }

    /// <summary>Writes JSON text, or a piece of it that splits no string.</summary>
    public static void WriteJson(ReadOnlySpan<byte> json, string end)
    {
        var text = UrlSecrets.Cut(Encoding.UTF8.GetString(json));
        Write(Encoding.UTF8.GetBytes(Harmless.Text(text) + end));
    }

    /// <summary>Writes a file's content to standard output, as it is.</summary>
    public static void Write(ReadOnlySpan<byte> content)
    {
        using var output = Console.OpenStandardOutput();
        output.Write(content);
    }

    /// <summary>Tells of progress, on standard error.</summary>
    public void Note(string text) => (Overlay ?? Console.Error.WriteLine)(Harmless.Text(Scrub(text)));

    public void Warn(string text) => Note($"warning: {Indented(text)}");

    public void Error(string text) => Note($"error: {Indented(text)}");

    /// <summary>Reports why the command could not be done. With --json, that is also its result.</summary>
    public void Fail(SiteError error, IReadOnlyList<ConfigProblem> problems)
    {
        foreach (var line in problems.Count > 0 ? problems.Select(problem => problem.ToString()) : [error.ToString()])
        {
            Error(line);
        }

        if (json)
        {
            Write(
                new JsonObject
                {
                    ["error"] = error.Message,
                    ["remedy"] = error.Remedy,
                    ["problems"] = problems.ToJson(p => new JsonObject
                    {
                        ["source"] = p.Location.Source,
                        ["path"] = p.Location.Path,
                        ["message"] = Scrub(p.Message),
                    }),
                }
            );
        }
    }

    // Further lines of someone else's text must not pass for messages of ours.
    private static string Indented(string text) =>
        string.Join("\n  ", text.Split('\n', StringSplitOptions.TrimEntries));
}
