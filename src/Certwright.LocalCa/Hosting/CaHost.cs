using System.Net;
using System.Net.Sockets;
using Certwright.LocalCa.Certificates;
using Certwright.LocalCa.Protocol;
using Certwright.LocalCa.Storage;
using Certwright.LocalCa.Validation;
using Certwright.Shared;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Certwright.LocalCa.Hosting;

/// <summary>
/// Puts the CA together on a Kestrel of its own, which reads no configuration and leaves the process's signals alone.
/// </summary>
internal sealed class CaHost : IAsyncDisposable
{
    private readonly Database _database;
    private readonly ValidationRunner _validations;
    private Issuer? _issuer;
    private WebApplication? _app;
    private ListenOptions? _listener;
    private int _disposed;

    private CaHost(CaSettings settings)
    {
        var folder = Path.GetFullPath(settings.DataDirectory);
        RootCertificatePath = Path.Combine(folder, "root.pem");
        _database = Database.Open(Path.Combine(folder, "ca.db"));
        _validations = new ValidationRunner(settings, _database);
    }

    public string RootCertificatePath { get; }

    public IPEndPoint Endpoint => _listener!.IPEndPoint!;

    public static async Task<CaHost> StartAsync(CaSettings settings, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        var host = new CaHost(settings);
        try
        {
            host._issuer = IssuerStore.Open(host._database, host.RootCertificatePath, settings.Clock);
            await host.ListenAsync(settings, host._issuer, cancellationToken).ConfigureAwait(false);
            return host;
        }
        catch
        {
            await host.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _disposed, 1) == 1)
        {
            return;
        }

        // Requests wait for validations, so those end first.
        await _validations.DisposeAsync().ConfigureAwait(false);
        if (_app is not null)
        {
            await _app.StopAsync().ConfigureAwait(false);
            await _app.DisposeAsync().ConfigureAwait(false);
        }

        _issuer?.Dispose();
        _database.Dispose();
    }

    private async Task ListenAsync(CaSettings settings, Issuer issuer, CancellationToken cancellationToken)
    {
        var builder = WebApplication.CreateEmptyBuilder(
            new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory }
        );
        builder.Services.AddSingleton<IHostLifetime, NoSignalsLifetime>();
        builder.Services.Configure<HostOptions>(host => host.ShutdownTimeout = TimeSpan.FromSeconds(2));
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel =>
            {
                kestrel.AddServerHeader = false;

                // Above the CA's own limit: Kestrel drains that much, so a client that sent too much can still read the
                // refusal.
                kestrel.Limits.MaxRequestBodySize = 1024 * 1024;
                kestrel.Listen(settings.Listen, listener =>
                {
                    _listener = listener;
                    listener.Protocols = HttpProtocols.Http1;
                    if (settings.HttpsNames is not null)
                    {
                        listener.UseHttps(new HttpsIdentity(issuer, settings.HttpsNames).Options);
                    }
                });
            });
        _app = builder.Build();
        _app.Run(new AcmeApi(settings, _database, issuer, _validations).HandleAsync);
        try
        {
            await _app.StartAsync(cancellationToken).ConfigureAwait(false);
        }
        catch (Exception e) when (e is IOException or SocketException)
        {
            throw new CertwrightException(
                $"The local CA cannot listen on {settings.Listen}: {e.GetBaseException().Message}.",
                e
            )
            {
                Remedy = "Choose another address or port.",
            };
        }
    }
}
