using System.Security.Authentication;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.Extensions.Configuration;

namespace Certwright.AspNetCore.Tls;

/// <summary>
/// The TLS settings under <c>Kestrel:Endpoints:NAME</c>. Kestrel drops them for an endpoint that already has TLS, and
/// a demand for client certificates must not be lost in silence.
/// </summary>
internal static class EndpointTlsSettings
{
    public static void Apply(ListenOptions endpoint, HttpsConnectionAdapterOptions https)
    {
        var configured = endpoint.KestrelServerOptions.ConfigurationLoader?.Configuration.GetSection("Endpoints");
        foreach (var section in configured?.GetChildren().Where(each => Describes(each["Url"], endpoint)) ?? [])
        {
            https.ClientCertificateMode = section.GetValue("ClientCertificateMode", https.ClientCertificateMode);
            if (section.GetSection("SslProtocols").Get<SslProtocols[]>() is [_, ..] protocols)
            {
                https.SslProtocols = protocols.Aggregate((all, next) => all | next);
            }
        }
    }

    private static bool Describes(string? url, ListenOptions endpoint)
    {
        if (string.IsNullOrEmpty(url) || endpoint.IPEndPoint is not { } bound)
        {
            return false;
        }

        var address = BindingAddress.Parse(url);
        var isOtherAddress = System.Net.IPAddress.TryParse(address.Host, out var ip) && !ip.Equals(bound.Address);
        return address.Scheme.Equals("https", StringComparison.OrdinalIgnoreCase)
            && address.Port == bound.Port
            && !isOtherAddress;
    }
}
