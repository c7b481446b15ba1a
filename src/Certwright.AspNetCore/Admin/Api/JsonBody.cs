using System.Text;
using System.Text.Json;
using Certwright.Tenants;
using Microsoft.AspNetCore.Http;

namespace Certwright.AspNetCore.Admin;

/// <summary>Reads a request's body, within the limits.</summary>
internal static class JsonBody
{
    public const int MaxBytes = 64 * 1024;
    public const int MaxDepth = 16;

    /// <summary>
    /// No body counts as <c>{}</c>, but the content type is always needed: a form on another site cannot send it with a
    /// host's cookies.
    /// </summary>
    public static Task<T> ReadAsync<T>(this Call call)
        where T : class => ReadAsync<T>(call.Request);

    /// <inheritdoc cref="ReadAsync{T}(Call)"/>
    public static async Task<T> ReadAsync<T>(HttpRequest request)
        where T : class
    {
        if (!request.HasJsonContentType())
        {
            throw new Refusal(415, "not-json", "This takes only Content-Type: application/json.");
        }

        var body = await ReadBytesAsync(request).ConfigureAwait(false);
        var json = body.Span.StartsWith(Encoding.UTF8.Preamble) ? body[Encoding.UTF8.Preamble.Length..] : body;
        try
        {
            return Parse<T>(json.IsEmpty ? "{}"u8 : json.Span);
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException)
        {
            var fields = Wire
                .Options.GetTypeInfo(typeof(T))
                .Properties.Select(property => property.Name)
                .DefaultIfEmpty("none");
            throw new Refusal(
                400,
                "invalid",
                $"The body is wrong at {RefusedException.Quote((e as JsonException)?.Path ?? "$")}."
            )
            {
                Remedy =
                    $"Send one JSON object in UTF-8, at most {MaxDepth} levels deep, with each field once. "
                    + $"Its fields: {string.Join(", ", fields)}.",
            };
        }
    }

    private static T Parse<T>(ReadOnlySpan<byte> json)
    {
        // Settings are read lazily, so a string that is no Unicode has to be met here.
        for (var reader = new Utf8JsonReader(json, new JsonReaderOptions { MaxDepth = MaxDepth }); reader.Read(); )
        {
            _ = reader.TokenType is JsonTokenType.String or JsonTokenType.PropertyName ? reader.GetString() : null;
        }

        return JsonSerializer.Deserialize<T>(json, Wire.Options) ?? throw new JsonException();
    }

    private static async Task<ReadOnlyMemory<byte>> ReadBytesAsync(HttpRequest request)
    {
        var tooLarge = new Refusal(413, "too-large", $"The body may be at most {MaxBytes / 1024} KiB.");
        var buffer =
            request.ContentLength > MaxBytes ? throw tooLarge : new byte[(request.ContentLength ?? MaxBytes) + 1];
        try
        {
            var length = await request
                .Body.ReadAtLeastAsync(
                    buffer,
                    buffer.Length,
                    throwOnEndOfStream: false,
                    request.HttpContext.RequestAborted
                )
                .ConfigureAwait(false);
            return length > MaxBytes ? throw tooLarge : buffer.AsMemory(0, length);
        }
        catch (BadHttpRequestException e)
        {
            throw e.StatusCode == 413 ? tooLarge : Refusal.Invalid("The body did not arrive whole.");
        }
    }
}
