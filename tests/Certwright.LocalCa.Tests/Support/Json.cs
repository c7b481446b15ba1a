using System.Text.Json;
using System.Text.Json.Nodes;

namespace Certwright.LocalCa.Tests.Support;

internal static class Json
{
    /// <summary>Null is the empty payload of a POST-as-GET, and bytes are sent as they are.</summary>
    public static byte[] Bytes(object value) =>
        value is null ? [] : value as byte[] ?? JsonSerializer.SerializeToUtf8Bytes(value);

    public static string Text(this JsonNode node, string name) => (string)node[name];

    public static string[] Texts(this JsonNode node, string name) =>
        [.. node[name].AsArray().Select(item => (string)item)];
}
