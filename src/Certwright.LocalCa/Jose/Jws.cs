using System.Text;
using Certwright.LocalCa.Protocol;

namespace Certwright.LocalCa.Jose;

/// <summary>A JWS in the one form that RFC 8555 §6.2 allows. Its signature has not been checked.</summary>
internal sealed class Jws
{
    public Jws(JsonInput json)
    {
        if (json.Has("header") || json.Has("signatures"))
        {
            throw ProblemException.Malformed("A JWS must be flattened, and have no unprotected header.");
        }

        Header = JsonInput.Parse(json.Bytes("protected"), "protected header");
        if (Header.Has("crit") || Header.Has("b64"))
        {
            throw ProblemException.Malformed("No JWS extension is supported: leave out \"crit\" and \"b64\".");
        }

        Algorithm = Header.Text("alg");
        Payload = json.Bytes("payload");
        Signature = json.Bytes("signature");
        SigningInput = Encoding.ASCII.GetBytes($"{json.Text("protected")}.{json.Text("payload")}");
    }

    public JsonInput Header { get; }

    public string Algorithm { get; }

    public byte[] Payload { get; }

    public byte[] Signature { get; }

    public byte[] SigningInput { get; }

    /// <summary>
    /// A JWS inside a request's payload, which has the request's URL and no nonce (RFC 8555 §7.3.4, §7.3.5).
    /// </summary>
    public static Jws Nested(JsonInput json, Urls urls)
    {
        var jws = new Jws(json);
        return jws.Header.Has("nonce") || jws.Header.Text("url") != urls.Current
            ? throw ProblemException.Malformed("The inner JWS must have the outer one's \"url\", and no \"nonce\".")
            : jws;
    }
}
