using System.Net;
using System.Net.Http.Headers;
using System.Text.Json;
using System.Xml;
using System.Xml.Linq;

namespace Certwright.PluginSdk;

/// <summary>An API's whole reply.</summary>
public sealed class ApiReply
{
    private readonly string _call;
    private ApiValue? _json;

    internal ApiReply(string call, HttpResponseMessage response, string text)
    {
        _call = call;
        Status = response.StatusCode;
        Headers = response.Headers;
        Text = text;
    }

    /// <summary>The status.</summary>
    public HttpStatusCode Status { get; }

    /// <summary>The headers.</summary>
    public HttpResponseHeaders Headers { get; }

    /// <summary>The body.</summary>
    public string Text { get; }

    /// <summary>The body as JSON, whatever its content type. If it is not JSON, the value does not exist.</summary>
    public ApiValue Json => _json ??= new(ParseJson(Text), _call, "$");

    /// <summary>Gives the root of the body as XML, or null if it is not well-formed or has a DTD.</summary>
    public XElement? ReadXml()
    {
        try
        {
            using var reader = XmlReader.Create(
                new StringReader(Text.TrimStart()),
                new() { DtdProcessing = DtdProcessing.Prohibit }
            );
            return XElement.Load(reader);
        }
        catch (XmlException)
        {
            return null;
        }
    }

    internal static JsonElement ParseJson(string text)
    {
        try
        {
            return JsonElement.Parse(text);
        }
        catch (JsonException)
        {
            return default;
        }
    }
}
