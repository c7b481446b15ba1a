using System.Net;
using Certwright.Tokens;
using Microsoft.AspNetCore.Routing;

namespace Certwright.Admin.Tests;

/// <summary>An engine behind the admin listener.</summary>
public abstract class Rig : IAsyncLifetime
{
    internal TempFolder Folder { get; } = new();

    internal HttpClient Http { get; } = new(new SocketsHttpHandler { AllowAutoRedirect = false, UseProxy = false });

    internal CertwrightEngine Engine { get; private set; }

    internal AdminServer Server { get; private set; }

    internal IApiTokens Tokens => Engine.Tokens;

    internal string ConfigFile => Folder["greenlock.d/config.json"];

    internal Api Nobody => new(Http, Server.Url, null);

    /// <summary>What the server really routes, as method and pattern.</summary>
    internal List<(string Method, string Path)> Routes =>
        [
            .. Server
                .Services.GetRequiredService<EndpointDataSource>()
                .Endpoints.Cast<RouteEndpoint>()
                .SelectMany(endpoint =>
                    endpoint
                        .Metadata.GetRequiredMetadata<IHttpMethodMetadata>()
                        .HttpMethods.Select(method => (method, endpoint.RoutePattern.RawText))
                ),
        ];

    public abstract Task InitializeAsync();

    public virtual async Task DisposeAsync()
    {
        await Server.DisposeAsync();
        await Engine.DisposeAsync();
        Http.Dispose();
        Folder.Dispose();
    }

    /// <summary>A new token of that tenant, or of an operator.</summary>
    internal async Task<Api> SignInAsync(string tenant = null, TimeSpan? lifetime = null) =>
        Nobody with
        {
            Token = (await Tokens.CreateAsync(tenant, null, lifetime, default)).Text,
        };

    internal Task ListenAsync(IServiceProvider services)
    {
        Engine = services.GetRequiredService<CertwrightEngine>();
        Server = new(Engine, services.GetRequiredService<CertificateSelector>(), new(IPAddress.Loopback, 0));
        return Server.StartAsync(default);
    }
}
