using System.Collections.Concurrent;
using System.Net;
using System.Net.Security;
using Certwright.Configuration;
using Microsoft.Extensions.Configuration;

namespace Certwright.AspNetCore.Tests;

/// <summary>
/// A host on the local CA that is set up by appsettings.json alone. Single quotes in JSON stand for double ones.
/// </summary>
internal sealed class ConfiguredHost : IAsyncDisposable
{
    public const string Defaults = "'DirectoryUrl': 'local', 'AgreeToTerms': true";
    public const string Listen = "'Listen': { 'Http': '127.0.0.1:0', 'Https': '127.0.0.1:0' }";

    private readonly ConcurrentQueue<CertwrightEvent> _events = new();

    public ConfiguredHost(string section, string rest = "")
    {
        Save(section, rest);
        Builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = Folder.Path });
        Builder.Configuration.AddJsonFile("appsettings.json");
        Builder.WebHost.UseKestrel(kestrel =>
            kestrel.ConfigureHttpsDefaults(https => https.HandshakeTimeout = TimeSpan.FromMinutes(2))
        );
        Builder.Services.Configure<ServingOptions>(serving => serving.MaxWait = TimeSpan.FromMinutes(2));
        Builder.Services.AddCertwright(Builder.Configuration.GetSection("Certwright"));
    }

    public TempFolder Folder { get; } = new();

    public WebApplicationBuilder Builder { get; }

    public WebApplication App => field ??= Builder.Build();

    public CertwrightEngine Engine => App.Services.GetRequiredService<CertwrightEngine>();

    public HostBindings Bindings => Engine.Endpoints.Bindings;

    public IEnumerable<string> Warnings => _events.OfType<WarningEvent>().Select(warning => warning.Message);

    public void Reload(string section, string rest = "")
    {
        Save(section, rest);
        ((IConfigurationRoot)Builder.Configuration).Reload();
    }

    /// <summary>Its page gives the request's site, its tenant and the client's address.</summary>
    public async Task StartAsync(Action<WebApplication> pipeline = null)
    {
        Engine.Notified += _events.Enqueue;
        pipeline?.Invoke(App);
        App.Run(context =>
            context.Response.WriteAsync(
                $"{context.GetSite()?.Subject}/{context.GetSite()?.Tenant}/{context.Connection.RemoteIpAddress}"
            )
        );
        await App.StartAsync();
    }

    /// <summary>
    /// The whole reply over HTTPS, after checking the certificate's name. The Host is the servername by default.
    /// </summary>
    public async Task<string> VisitAsync(string servername, string host = null, IPEndPoint through = null)
    {
        await using var tls = new SslStream(await TestHost.OpenAsync(through ?? Bindings.Https));
        await tls.AuthenticateAsClientAsync(
            new SslClientAuthenticationOptions
            {
                TargetHost = servername,
                AllowTlsResume = false,
                CertificateChainPolicy = new() { DisableCertificateDownloads = true, RevocationMode = default },
                RemoteCertificateValidationCallback = (_, _, _, errors) =>
                    errors == SslPolicyErrors.RemoteCertificateChainErrors,
            }
        );
        return await TestHost.GetAsync(tls, host ?? servername);
    }

    public async ValueTask DisposeAsync()
    {
        await App.StopAsync();
        await App.DisposeAsync();
        Folder.Dispose();
    }

    private void Save(string section, string rest) =>
        Folder.Write("appsettings.json", $"{{ 'Certwright': {{ {section} }}, {rest} }}".Replace('\'', '"'));
}
