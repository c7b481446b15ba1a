using System.Net;
using Certwright.AspNetCore.Health;
using Certwright.AspNetCore.Tls;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace Certwright.AspNetCore.Admin;

/// <summary>What <c>listen.admin</c> starts: a host of its own on the same engine, so that no route of the public listeners can lead here.</summary>
internal sealed class AdminServer : IAsyncDisposable
{
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan CountsPatience = TimeSpan.FromSeconds(5);

    private readonly EngineParts parts;
    private readonly WebApplication app;
    private readonly PrometheusText metrics;
    private readonly RenewalHealth health;
    private readonly AdminApi api;
    private readonly bool secure;
    private ListenOptions? listener;

    /// <summary>Make it before the engine starts work, so that the metrics and events miss nothing.</summary>
    public AdminServer(
        CertwrightEngine engine,
        CertificateSelector selector,
        IPEndPoint endpoint,
        Action<WebApplicationBuilder>? configure = null
    )
    {
        (parts, secure) = (engine.Parts, !IPAddress.IsLoopback(endpoint.Address));
        (metrics, health, api) = (new(parts.Telemetry.Meter), new(engine), new(engine, new TokenGate(parts), new()));

        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.Services.AddRoutingCore().AddSingleton(parts.Logs).AddHostedService(_ => health);
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel =>
            {
                (kestrel.AddServerHeader, kestrel.Limits.MaxConcurrentConnections) = (false, 1000);
                Listeners.Listen(kestrel, endpoint, listen =>
                {
                    listener = listen;
                    if (secure)
                    {
                        new TlsEndpoint(selector, new(parts), []).AttachTo(listen);
                    }
                });
            });
        configure?.Invoke(builder);
        app = builder.Build();
        app.UseStatusCodePages(unanswered =>
            Unrouted(unanswered.HttpContext.Response.StatusCode).ToReply().WriteAsync(unanswered.HttpContext)
        );
        api.MapTo(app);
        DashboardFiles.MapTo(app);
        app.MapGet("/", new Reply(302) { Location = "dashboard/" }.WriteAsync);
        app.MapGet("/health", HealthAsync);
        app.MapGet(
            "/metrics",
            api.Guard(new("GET", "/metrics", "getMetrics", "", MetricsAsync) { OperatorOnly = true })
        );
    }

    public IServiceProvider Services => app.Services;

    /// <summary>Known once it has started.</summary>
    public string Url => $"{(secure ? "https" : "http")}://{listener?.IPEndPoint}";

    /// <exception cref="ConfigException">It is off loopback, and there is no site whose certificate it could show.</exception>
    public async Task StartAsync(CancellationToken cancellationToken)
    {
        if (secure && await HasNoSiteAsync(cancellationToken).ConfigureAwait(false))
        {
            throw new ConfigException(
                new ConfigProblem(
                    parts.Config.Latest.Location.At("listen").At("admin"),
                    "Off loopback the admin API speaks only TLS, and there is no site whose certificate it could show. Add a site for the name that you reach it by, or listen on 127.0.0.1."
                )
            );
        }

        await app.StartAsync(cancellationToken).ConfigureAwait(false);
    }

    public async ValueTask DisposeAsync()
    {
        using var grace = new CancellationTokenSource(Grace);
        await app.StopAsync(grace.Token).ConfigureAwait(false);
        await app.DisposeAsync().ConfigureAwait(false);
        metrics.Dispose();
    }

    private static Refusal Unrouted(int status) =>
        status == 405
            ? new(status, "method", "This path does not take that method.")
            : new(status, "not-found", "There is no such route.");

    private async Task<bool> HasNoSiteAsync(CancellationToken cancellationToken)
    {
        try
        {
            return await parts.Sites.HasIndexAsync(cancellationToken).ConfigureAwait(false)
                && !await parts
                    .Sites.FindAsync(new() { Limit = 1 }, cancellationToken)
                    .AnyAsync(cancellationToken)
                    .ConfigureAwait(false);
        }
        catch (CertwrightException)
        {
            // A database that is still starting is no reason not to; handshakes fail until it is up.
            return false;
        }
    }

    // Anyone may ask, so it gives one word.
    private async Task HealthAsync(HttpContext context)
    {
        var status = (await health.CheckHealthAsync(new(), context.RequestAborted).ConfigureAwait(false)).Status;
        await Reply
            .Json(new { Status = Wire.Word(status) }, status == HealthStatus.Unhealthy ? 503 : 200)
            .WriteAsync(context)
            .ConfigureAwait(false);
    }

    private async Task<Reply> MetricsAsync(Call call)
    {
        var summary = api
            .Summaries.OfAsync(AdminCaller.Operator, call.Aborted)
            .WaitAsync(CountsPatience, parts.Time, call.Aborted);
        await ((Task)summary).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return Reply.Text(
            PrometheusText.ContentType,
            metrics.Write(summary.IsCompletedSuccessfully ? summary.Result.Counts : null)
        );
    }
}
