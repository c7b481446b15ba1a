using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Certwright.Shared;

/// <summary>
/// A JSON file that people edit: comments, trailing commas, keys in any case and any Unicode encoding are read.
/// </summary>
internal static class JsonFile
{
    public const int MaxBytes = 256 * 1024 * 1024;
    public const int MaxDepth = 32;
    public const int FormatVersion = 1;

    private static readonly JsonDocumentOptions Lenient = new()
    {
        CommentHandling = JsonCommentHandling.Skip,
        AllowTrailingCommas = true,
        MaxDepth = MaxDepth,
    };

    /// <summary>Gives the file's top-level object, or null when there is no file.</summary>
    /// <param name="path">The file.</param>
    /// <param name="skip">
    /// A top-level key to leave out, which saves building a large part that the caller does not use.
    /// </param>
    /// <exception cref="ConfigException">
    /// The file cannot be read, is not a JSON object, or is of a newer format.
    /// </exception>
    public static JsonObject? Read(string path, string? skip = null) =>
        TextFile.ReadUtf8(path, MaxBytes) is { } bytes ? Parse(bytes, path, skip) : null;

    /// <summary>
    /// Changes the file under a lock, atomically and durably. <paramref name="edit"/> gets what is there now, and says
    /// whether it changed anything. Gives the path of a copy of the old file when the rewrite dropped comments, which
    /// the caller must tell the user.
    /// </summary>
    public static async Task<string?> EditAsync(
        string path,
        Func<JsonObject, bool> edit,
        CancellationToken cancellationToken
    )
    {
        try
        {
            var folder = Directory.CreateDirectory(Path.GetDirectoryName(path)!).FullName;
            using var held = await FileLock
                .AcquireAsync(Path.Combine(folder, $".{Path.GetFileName(path).TrimStart('.')}.lock"), cancellationToken)
                .ConfigureAwait(false);
            var bytes = TextFile.ReadUtf8(path, MaxBytes);
            var root = bytes is null ? NewObject() : Parse(bytes.Value, path, null);
            if (!edit(root))
            {
                return null;
            }

            var content = Format(root);
            if (content.Length > MaxBytes)
            {
                throw new CertwrightException($"{path} would pass the limit of 256 MB, and is as it was.")
                {
                    Remedy = "Move the sites to SQLite with `certwright migrate`.",
                };
            }

            var copy = bytes is not null && HasComments(bytes.Value.Span) ? KeepCopy(path) : null;
            DurableFile.Replace(path, content);
            return copy;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new CertwrightException($"{path} could not be written, and is as it was: {e.Message}", e)
            {
                Remedy = DurableFile.RemedyFor(e),
            };
        }
    }

    /// <summary>An object whose keys are found in any letter case.</summary>
    public static JsonObject NewObject() => new(new JsonNodeOptions { PropertyNameCaseInsensitive = true });

    public static JsonObject Parse(ReadOnlyMemory<byte> utf8, string source, string? skip)
    {
        var location = new ConfigLocation(source, "$");
        if (utf8.Span.Trim(" \t\r\n\0"u8).IsEmpty)
        {
            throw new ConfigException(
                new ConfigProblem(
                    location,
                    "The file is empty, or holds only NUL bytes. Restore it from a backup, or delete it to start again."
                )
            );
        }

        try
        {
            using var document = JsonDocument.Parse(utf8, Lenient);
            var root =
                document.RootElement.ValueKind == JsonValueKind.Object
                    ? (JsonObject)Build(document.RootElement, () => location, skip)!
                    : throw new ConfigException(
                        new ConfigProblem(location, "The file must hold one JSON object, in { and }.")
                    );
            return
                root["formatVersion"] is { } version
                && !(
                    double.TryParse(
                        version.ToString(),
                        System.Globalization.CultureInfo.InvariantCulture,
                        out var number
                    )
                    && number <= FormatVersion
                )
                ? throw new ConfigException(
                    new ConfigProblem(
                        location.At("formatVersion"),
                        $"This release reads format {FormatVersion}; the file is from a newer one. Upgrade Certwright."
                    )
                )
                : root;
        }
        catch (JsonException e)
        {
            // The reader's message can quote the rest of the file, secrets included.
            var cause = e.Message.Contains("depth of", StringComparison.Ordinal)
                ? $"It nests deeper than {MaxDepth} levels."
                : "Look there for a missing comma, bracket or straight double quote, or a lone backslash.";
            throw new ConfigException(
                new ConfigProblem(
                    new(source, $"line {e.LineNumber + 1}, column {e.BytePositionInLine + 1}"),
                    $"This is not valid JSON. {cause}"
                )
            );
        }
        catch (InvalidOperationException)
        {
            throw new ConfigException(
                new ConfigProblem(location, "A string holds half of a \\u surrogate pair. Complete it or remove it.")
            );
        }
    }

    // JsonNode.Parse builds lazily, so it would report a repeated key late, without its place, and is unsafe to share
    // between threads.
    private static JsonNode? Build(JsonElement element, Func<ConfigLocation> location, string? skip = null)
    {
        switch (element.ValueKind)
        {
            case JsonValueKind.Object:
                return BuildObject(element, location, skip);
            case JsonValueKind.Array:
                var items = new JsonArray();
                foreach (var item in element.EnumerateArray())
                {
                    items.Add(Build(item, () => location().At(items.Count)));
                }

                return items;
            case JsonValueKind.String:
                return JsonValue.Create(element.GetString());
            default:
                return JsonValue.Create(element.Clone());
        }
    }

    private static bool HasComments(ReadOnlySpan<byte> utf8)
    {
        var reader = new Utf8JsonReader(
            utf8,
            new JsonReaderOptions { CommentHandling = JsonCommentHandling.Allow, AllowTrailingCommas = true }
        );
        try
        {
            while (reader.Read())
            {
                if (reader.TokenType == JsonTokenType.Comment)
                {
                    return true;
                }
            }

            return false;
        }
        catch (JsonException)
        {
            // The file parsed with comments skipped, so this is a comment in a place where the reader cannot report
            // one.
            return true;
        }
    }

    private static string KeepCopy(string path)
    {
        var copy = Enumerable
            .Range(1, int.MaxValue - 1)
            .Select(n => $"{path}.{n}.bak")
            .First(name => !File.Exists(name));
        DurableFile.Replace(copy, File.ReadAllBytes(path));
        return copy;
    }

    private static ReadOnlySpan<byte> Format(JsonObject root)
    {
        var buffer = new System.Buffers.ArrayBufferWriter<byte>();
        using (
            var writer = new Utf8JsonWriter(
                buffer,
                new()
                {
                    Indented = true,
                    NewLine = "\n",
                    MaxDepth = MaxDepth,
                    Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
                }
            )
        )
        {
            root.WriteTo(writer);
        }

        Encoding.UTF8.GetBytes("\n", buffer);
        return buffer.WrittenSpan;
    }

    private static JsonObject BuildObject(JsonElement element, Func<ConfigLocation> location, string? skip)
    {
        var members = NewObject();
        foreach (var member in element.EnumerateObject())
        {
            var key = member.Name;
            if (key.Equals(skip, StringComparison.OrdinalIgnoreCase))
            {
                continue;
            }

            if (!members.TryAdd(key, Build(member.Value, () => location().At(key))))
            {
                throw new ConfigException(new ConfigProblem(location().At(key), "This key is given twice. Keep one."));
            }
        }

        return members;
    }
}
