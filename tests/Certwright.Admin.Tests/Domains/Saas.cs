using System.Collections.Concurrent;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using Certwright.Issuance;

namespace Certwright.Admin.Tests.Domains;

/// <summary>A running host for customers' domains. Its calendar can be moved, and its timer ticks quickly.</summary>
public abstract class Saas(SaasLab lab) : Rig
{
    private WebApplication _host;
    private int _ordersBefore;

    internal SaasLab Lab => lab;

    internal Pebble Pebble => lab.Pebble;

    internal SkippingClock Clock { get; } = new();

    internal TestCertificates CustomersCa { get; } = new(name: "Customers");

    internal ConcurrentQueue<CertwrightEvent> Events { get; } = new();

    /// <summary>Those that reached the CA during this test.</summary>
    internal int Orders => Pebble.OrderCount - _ordersBefore;

    internal int FailedValidations => Events.OfType<ChallengeStatusEvent>().Count(raised => raised.Status == "invalid");

    public override Task InitializeAsync() => Task.CompletedTask;

    public override async Task DisposeAsync()
    {
        await _host.StopAsync();
        await base.DisposeAsync();
        await _host.DisposeAsync();
    }

    internal static JsonObject Onboarding(bool ownership = false, string cname = SaasLab.Edge) =>
        new()
        {
            ["onboarding"] = new JsonObject
            {
                ["cname"] = cname,
                ["addresses"] = new JsonArray(SaasLab.Here),
                ["ownership"] = ownership,
                ["reserved"] = new JsonArray("example.net"),
                ["removeAfter"] = "30d",
            },
        };

    internal async Task StartAsync(JsonObject defaults = null, Action<CertwrightOptions> configure = null)
    {
        defaults ??= [];
        defaults["directoryUrl"] = Pebble.DirectoryUrl;
        defaults["caBundle"] = Pebble.CaBundlePath;
        defaults["trustedRoots"] = Folder.Write("customers-root.pem", CustomersCa.RootPem);
        defaults["agreeToTerms"] = true;
        defaults["dnsResolvers"] ??= new JsonArray(Pebble.DnsServer);
        var listen = new { http = $"127.0.0.1:{Pebble.HttpPort}", https = $"127.0.0.1:{Pebble.TlsPort}" };
        Folder.Write("greenlock.d/config.json", System.Text.Json.JsonSerializer.Serialize(new { defaults, listen }));

        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.Services.AddSingleton<TimeProvider>(Clock);
        builder.Services.AddCertwright(options =>
        {
            options.ConfigDirectory = Folder["greenlock.d"];
            options.HttpHandler = new LoopbackOnlyHandler(Pebble.CaBundlePem);
            configure?.Invoke(options);
        });
        builder.WebHost.UseKestrelCore().UseCertwright();
        _host = builder.Build();
        _ordersBefore = Pebble.OrderCount;
        await ListenAsync(_host.Services);
        Engine.Notified += Events.Enqueue;
        await _host.StartAsync();
    }

    /// <summary>Waits until the site or claim is so, and no job is under way for it.</summary>
    internal async Task<SiteStatus> UntilAsync(string subject, Func<SiteStatus, bool> isSo, string tenant = null)
    {
        var query = new SiteQuery { Subject = DomainName.Parse(subject), Tenant = tenant };
        SiteStatus status = null;
        await Eventually.TrueAsync(IsSoAsync, $"{subject} is as expected");
        return status;

        async Task<bool> IsSoAsync()
        {
            status = await Engine.ListAsync(query).FirstOrDefaultAsync();
            return status is not null && isSo(status) && Engine.Part<SiteJobs>().Running(query.Subject) is null;
        }
    }

    internal Task<SiteStatus> UntilAsync(string subject, SiteStage stage) =>
        UntilAsync(subject, status =>
            status.Stage == stage && (stage != SiteStage.Waiting || status.LastError is not null)
        );

    /// <summary>Moves the calendar, and waits for the look that the timer then makes.</summary>
    internal Task<SiteStatus> LookAfterAsync(string subject, TimeSpan time)
    {
        var then = Clock.Skip(time);
        return UntilAsync(subject, status => SiteNotes.Of(status.Site).Look?.At >= then);
    }

    /// <summary>The serial that a visitor is shown, or null when the handshake is refused.</summary>
    internal async Task<string> VisitAsync(string name)
    {
        using var client = new TcpClient();
        await client.ConnectAsync(SaasLab.Here, Pebble.TlsPort);
        await using var tls = new SslStream(client.GetStream());
        var options = Certwright.Challenges.Probing.ProbeRoute.UnverifiedTls();
        options.TargetHost = name;
        try
        {
            await tls.AuthenticateAsClientAsync(options);
            return ((X509Certificate2)tls.RemoteCertificate).SerialNumber;
        }
        catch (Exception e) when (e is IOException or System.Security.Authentication.AuthenticationException)
        {
            return null;
        }
    }

    internal List<string> DomainEvents(string tenant) =>
        [.. Events.OfType<DomainEvent>().Where(raised => raised.Tenant == tenant).Select(raised => raised.Name)];
}

/// <summary>
/// Runs as the real clock does, from wherever it was moved to. What repeats every 10 seconds does so at once.
/// </summary>
internal sealed class SkippingClock : TimeProvider
{
    private long _ahead;

    /// <summary>
    /// Whether the timer of a host that starts now never ticks again, so that only callers prompt a look.
    /// </summary>
    public bool StopsTimer { get; set; }

    public override DateTimeOffset GetUtcNow() => base.GetUtcNow().AddTicks(Interlocked.Read(ref _ahead));

    public override long GetTimestamp() =>
        base.GetTimestamp() + (Interlocked.Read(ref _ahead) * (TimestampFrequency / TimeSpan.TicksPerSecond));

    public override ITimer CreateTimer(TimerCallback callback, object state, TimeSpan dueTime, TimeSpan period)
    {
        var isPoll = dueTime == TimeSpan.Zero && period == TimeSpan.FromSeconds(10);
        var poll = StopsTimer ? Timeout.InfiniteTimeSpan : TimeSpan.FromMilliseconds(50);
        return base.CreateTimer(callback, state, dueTime, isPoll ? poll : period);
    }

    public DateTimeOffset Skip(TimeSpan time)
    {
        var then = GetUtcNow() + time;
        Interlocked.Add(ref _ahead, time.Ticks);
        return then;
    }
}
