using System.Text.Json;
using System.Text.Json.Serialization;

namespace Certwright;

internal sealed class DomainNameConverter : JsonConverter<DomainName>
{
    public override DomainName Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        DomainName.TryParse(reader.GetString(), out var name, out var problem)
            ? name
            : throw new JsonException(problem);

    public override void Write(Utf8JsonWriter writer, DomainName value, JsonSerializerOptions options) =>
        writer.WriteStringValue(value.Value);
}
