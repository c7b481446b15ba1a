using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Text;
using Certwright.AspNetCore.Admin;
using Certwright.Shared;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Certwright.Cli.Serving.Bootstrap;

/// <summary>Stands at the admin address until its one call has made the config, and then gives the port up.</summary>
internal sealed partial class BootstrapHost : IAsyncDisposable
{
    private const string Scheme = "Bearer ";

    // 100 bits, in letters that are not mistaken for each other.
    private readonly string _code = RandomNumberGenerator.GetString("0123456789abcdefghjkmnpqrstvwxyz", 20);
    private readonly TaskCompletionSource _configured = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource<bool> _serving = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly SemaphoreSlim _turn = new(1);
    private readonly PortTrouble _ports = new("--listen-admin");
    private readonly FirstConfig _config;
    private readonly IPEndPoint _endpoint;
    private readonly ILogger _logger;
    private readonly WebApplication _app;
    private Socket? _listener;
    private Task? _stopping;

    public BootstrapHost(FirstConfig config, IPEndPoint endpoint, ILoggerFactory logs)
    {
        (_config, _endpoint, _logger) = (config, endpoint, logs.CreateLogger("Certwright.Serve"));
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.Services.AddRoutingCore().AddSingleton(logs).AddSingleton<IHostLifetime, NoSignalsLifetime>();
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel => kestrel.Listen(endpoint))
            .UseSockets(sockets => sockets.CreateBoundListenSocket = address => _listener = _ports.Bind(address));
        _app = builder.Build();
        _app.MapPost("/api/v1/init", InitAsync);
        _app.MapGet("/", new Reply(302) { Location = "/dashboard/" }.WriteAsync);
        DashboardFiles.MapTo(_app, overrides: typeof(BootstrapHost).Assembly);
    }

    private string Dashboard => $"http://{_endpoint}/dashboard/";

    /// <summary>True when the config is written and the port is free; false when told to stop first.</summary>
    public async Task<bool> WaitForCallAsync(CancellationToken stop)
    {
        await _ports.ExplainAsync(() => _app.StartAsync(stop));
        LogWaiting(_logger, Dashboard, _code);
        SystemdNotice.Ready();
        await _configured.Task.WaitAsync(stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _stopping = _app.StopAsync(CancellationToken.None);
        _listener!.Dispose();
        return !stop.IsCancellationRequested;
    }

    /// <summary>Lets the call return. It has waited, so that its token works as soon as the caller has it.</summary>
    public void Serving() => _serving.TrySetResult(true);

    public async ValueTask DisposeAsync()
    {
        _serving.TrySetResult(false);
        await (_stopping ?? _app.StopAsync(new CancellationToken(canceled: true)));
        await _app.DisposeAsync();
        _turn.Dispose();
    }

    private async Task InitAsync(HttpContext context)
    {
        Reply reply;
        try
        {
            CheckCode(context.Request.Headers.Authorization.ToString());
            var (domain, token) = await ConfigureOnceAsync(await JsonBody.ReadAsync<InitRequest>(context.Request));
            reply = Reply.Json(
                new
                {
                    Domain = domain.Value,
                    token,
                    Dashboard,
                    Serving = await _serving.Task,
                },
                201
            );
        }
        catch (Refusal refusal)
        {
            reply = refusal.ToReply();
        }
        catch (CertwrightException e)
        {
            reply = new Refusal(500, "failed", e.Message) { Remedy = e.Remedy }.ToReply();
        }

        await reply.WriteAsync(context);
    }

    private void CheckCode(string header)
    {
        var given = header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase) ? header[Scheme.Length..] : "";
        var (typed, code) = (Encoding.UTF8.GetBytes(given.Trim().ToLowerInvariant()), Encoding.UTF8.GetBytes(_code));
        if (!CryptographicOperations.FixedTimeEquals(typed, code))
        {
            throw new Refusal(401, "unauthorized", "The one-time code is missing or wrong.")
            {
                Remedy = "It is in the server's log. A script sends it as Authorization: Bearer CODE.",
            };
        }
    }

    private async Task<(DomainName Domain, string Token)> ConfigureOnceAsync(InitRequest request)
    {
        await _turn.WaitAsync();
        try
        {
            var made = await _config.WriteAsync(request);
            _configured.TrySetResult();
            return made;
        }
        catch (Refusal) when (_config.Exists)
        {
            // Another command has made the config meanwhile, so there is nothing left to wait for.
            _configured.TrySetResult();
            throw;
        }
        finally
        {
            _turn.Release();
        }
    }

    [LoggerMessage(
        Level = LogLevel.Warning,
        Message = "There is no config yet. Open {Url}, or POST to /api/v1/init there, with the one-time code {Code}"
    )]
    private static partial void LogWaiting(ILogger logger, string url, string code);
}
