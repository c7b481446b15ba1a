using System.Net;
using Certwright.AspNetCore.Health;
using Certwright.AspNetCore.Tls;
using Certwright.Configuration;
using Certwright.Tenants;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace Certwright.AspNetCore.Admin;

/// <summary>
/// What <c>listen.admin</c> starts: a host of its own on the same engine, so that no route of the public listeners can
/// lead here.
/// </summary>
internal sealed class AdminServer : IAsyncDisposable
{
    public const string MetricsPath = "/metrics";

    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan CountsPatience = TimeSpan.FromSeconds(5);

    private readonly SiteRegistry _sites;
    private readonly IConfigSource _configSource;
    private readonly TimeProvider _time;
    private readonly WebApplication _app;
    private readonly PrometheusText _metrics;
    private readonly RenewalHealth _health;
    private readonly AdminApi _api;
    private readonly bool _secure;
    private ListenOptions? _listener;

    /// <summary>Make it before the engine starts work, so that the metrics and events miss nothing.</summary>
    public AdminServer(
        CertwrightEngine engine,
        CertificateSelector selector,
        IPEndPoint endpoint,
        Action<WebApplicationBuilder>? configure = null
    )
    {
        _sites = engine.Sites;
        _configSource = engine.Config;
        _time = engine.Time;
        _secure = !IPAddress.IsLoopback(endpoint.Address);
        _metrics = new(engine.Reporter.Meter);
        _health = new(engine);
        _api = new(engine, new TokenGate(engine.Tokens, _time), new());

        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.Services.AddRoutingCore().AddSingleton(engine.Reporter.Logs).AddHostedService(_ => _health);
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel =>
            {
                (kestrel.AddServerHeader, kestrel.Limits.MaxConcurrentConnections) = (false, 1000);
                Listeners.Listen(kestrel, endpoint, listen =>
                {
                    _listener = listen;
                    if (_secure)
                    {
                        new TlsEndpoint(selector, new(engine.ChallengeBoard, _time), []).AttachTo(listen);
                    }
                });
            });
        configure?.Invoke(builder);
        _app = builder.Build();
        _app.UseStatusCodePages(unanswered =>
            Unrouted(unanswered.HttpContext.Response.StatusCode).ToReply().WriteAsync(unanswered.HttpContext)
        );
        _api.MapTo(_app);
        DashboardFiles.MapTo(_app);
        _app.MapGet("/", new Reply(302) { Location = "dashboard/" }.WriteAsync);
        _app.MapGet("/health", HealthAsync);
        _app.MapGet("/ready", new ReadyRoute(engine, selector).AnswerAsync);
        _app.MapGet(
            MetricsPath,
            _api.Guard(new("GET", MetricsPath, "getMetrics", "", MetricsAsync) { OperatorOnly = true })
        );
    }

    public IServiceProvider Services => _app.Services;

    /// <summary>Known once it has started.</summary>
    public string Url => $"{(_secure ? "https" : "http")}://{_listener?.IPEndPoint}";

    /// <exception cref="ConfigException">
    /// It is off loopback, and there is no site whose certificate it could show.
    /// </exception>
    public async Task StartAsync(CancellationToken cancellationToken)
    {
        if (_secure && await HasNoSiteAsync(cancellationToken).ConfigureAwait(false))
        {
            throw new ConfigException(
                new ConfigProblem(
                    _configSource.Latest.Location.At("listen").At("admin"),
                    "Off loopback the admin API speaks only TLS, and there is no site whose certificate it "
                        + "could show. Add a site for the name that you reach it by, or listen on 127.0.0.1."
                )
            );
        }

        await _app.StartAsync(cancellationToken).ConfigureAwait(false);
    }

    public async ValueTask DisposeAsync()
    {
        using var grace = new CancellationTokenSource(Grace);
        await _app.StopAsync(grace.Token).ConfigureAwait(false);
        await _app.DisposeAsync().ConfigureAwait(false);
        _metrics.Dispose();
    }

    private static Refusal Unrouted(int status) =>
        status == 405
            ? new(status, "method", "This path does not take that method.")
            : new(status, "not-found", "There is no such route.");

    private async Task<bool> HasNoSiteAsync(CancellationToken cancellationToken)
    {
        try
        {
            return await _sites.HasIndexAsync(cancellationToken).ConfigureAwait(false)
                && !await _sites
                    .FindAsync(new() { Limit = 1 }, cancellationToken)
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
        var status = (await _health.CheckHealthAsync(new(), context.RequestAborted).ConfigureAwait(false)).Status;
        await Reply
            .Json(new { Status = Wire.Word(status) }, status == HealthStatus.Unhealthy ? 503 : 200)
            .WriteAsync(context)
            .ConfigureAwait(false);
    }

    private async Task<Reply> MetricsAsync(Call call)
    {
        var summary = _api
            .Summaries.OfAsync(Caller.Operator, call.Aborted)
            .WaitAsync(CountsPatience, _time, call.Aborted);
        await ((Task)summary).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return Reply.Text(
            PrometheusText.ContentType,
            _metrics.Write(summary.IsCompletedSuccessfully ? summary.Result.Counts : null)
        );
    }
}
