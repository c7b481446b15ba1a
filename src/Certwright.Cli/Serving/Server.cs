using Certwright.AspNetCore.Admin;
using Certwright.Cli.Serving.Bootstrap;
using Certwright.Gateway;
using Certwright.Gateway.Tunnels.Public;
using Certwright.Shared;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Certwright.Cli.Serving;

/// <summary>All that <c>serve</c> is made of, in the order that it starts.</summary>
internal static partial class Server
{
    /// <summary>How long requests under way may take to finish after SIGTERM.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(5);

    public static async Task<int> RunAsync(Session session, BootstrapFlags flags, CancellationToken stop)
    {
        using var log = new ServerLog(session);
        if (!flags.IsWanted(session) || new FirstConfig(session, flags) is not { Exists: false } config)
        {
            return await ServeAsync(session, log, listening: null, stop);
        }

        await config.CheckFlagsAsync();
        await using var bootstrap = new BootstrapHost(config, flags.Admin(session), log);
        return await bootstrap.WaitForCallAsync(stop)
            ? await ServeAsync(session, log, bootstrap.Serving, stop)
            : ExitCode.Done;
    }

    private static async Task<int> ServeAsync(Session session, ServerLog log, Action? listening, CancellationToken stop)
    {
        var ports = new PortTrouble();
        await using var app = Build(session, log, ports);
        var engine = app.Services.GetRequiredService<CertwrightEngine>();
        log.Scrub = engine.Reporter.Scrub;
        await StartupCheck.RunAsync(engine, stop);

        app.UseGateway().Run(PlainPage.WriteAsync);
        await using var admin = BuildAdmin(app.Services, ports);
        await ports.ExplainAsync(() => app.StartAsync(stop));
        await ports.ExplainAsync(() => admin?.StartAsync(stop) ?? Task.CompletedTask);

        var logger = log.CreateLogger("Certwright.Serve");
        LogListening(logger, engine.Endpoints.Http, engine.Endpoints.Https);
        if (admin?.Url is { } url)
        {
            LogAdmin(logger, url);
        }

        listening?.Invoke();
        SystemdNotice.Ready();
        using (app.Lifetime.ApplicationStopping.Register(SystemdNotice.Stopping))
        {
            await app.WaitForShutdownAsync(stop);
        }

        return stop.IsCancellationRequested || WindowsService.IsRunning ? ExitCode.Done : ExitCode.Failed;
    }

    // The empty builder reads no appsettings.json or ASPNETCORE_ variable, so config.json alone decides.
    private static WebApplication Build(Session session, ServerLog log, PortTrouble ports)
    {
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = Environment.CurrentDirectory });
        if (WindowsService.IsRunning)
        {
            WindowsService.AddTo(builder.Services);
        }
        else
        {
            builder.Services.AddSingleton<ILoggerFactory>(log);
            builder.Services.AddSingleton<IHostLifetime, NoSignalsLifetime>();
        }

        builder.Services.Configure<HostOptions>(host => host.ShutdownTimeout = Grace);
        builder.Services.AddCertwright(session.Configure).AddGateway();
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel => kestrel.AddServerHeader = false)
            .UseSockets(sockets => sockets.CreateBoundListenSocket = ports.Bind)
            .UseCertwright();
        CappedTransport.Use(builder.Services, isOperator: false);
        LargeBlocks.AddTo(builder.Services);
        return builder.Build();
    }

    private static AdminServer? BuildAdmin(IServiceProvider services, PortTrouble ports)
    {
        var engine = services.GetRequiredService<CertwrightEngine>();
        return engine.Config.Latest.Listen.Admin is not { } endpoint
            ? null
            : new(engine, services.GetRequiredService<CertificateSelector>(), endpoint, builder =>
            {
                builder.Services.AddSingleton<IHostLifetime, NoSignalsLifetime>();
                builder.WebHost.UseSockets(sockets => sockets.CreateBoundListenSocket = ports.Bind);
                CappedTransport.Use(builder.Services, isOperator: true);
            });
    }

    [LoggerMessage(Level = LogLevel.Information, Message = "The admin API and the dashboard are at {Url}.")]
    private static partial void LogAdmin(ILogger logger, string url);

    [LoggerMessage(Level = LogLevel.Information, Message = "Listening for HTTP on {Http} and for HTTPS on {Https}.")]
    private static partial void LogListening(ILogger logger, System.Net.IPEndPoint http, System.Net.IPEndPoint https);
}
