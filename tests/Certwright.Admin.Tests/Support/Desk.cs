namespace Certwright.Admin.Tests;

/// <summary>A new engine for each test, which renews nothing by itself, has no CA to reach, and whose clock moves only when told to.</summary>
public abstract class Desk : Rig
{
    internal const string Secret = "s3cret-of-the-operator";

    internal StillClock Clock { get; } = new();

    internal Lines Log { get; } = new();

    internal ServiceProvider Services { get; private set; }

    public override Task InitializeAsync()
    {
        Folder.Write(
            "greenlock.d/config.json",
            $$$$"""
            {
              "defaults": {
                "directoryUrl": "https://127.0.0.1:{{{{Ports.Next()}}}}/{{{{Secret}}}}",
                "subscriberEmail": "ops@example.com",
                "agreeToTerms": true,
                "externalAccountBinding": { "kid": "k", "hmacKey": "{{{{Secret}}}}" },
                "dnsResolvers": ["127.0.0.1:{{{{Ports.Next()}}}}"],
                "challengeSetups": {
                  "shared": { "dns-persist-01": {} },
                  "private": { "http-01": { "module": "acme-http-01-webroot", "webroot": "./{{{{Secret}}}}" } }
                },
                "tenants": { "*": { "challengeSetups": ["shared"] }, "small": { "maxSites": 1 } }
              },
              "sites": [
                { "subject": "*.hosted.example.com", "challengeSetup": "shared" },
                { "subject": "victim.example.com", "altnames": ["victim.example.com", "www.victim.example.com"], "tenant": "victim" },
                { "subject": "pinned.example.com", "tenant": "t1", "challengeSetup": "private", "keyPassword": "{{{{Secret}}}}", "myToken": "{{{{Secret}}}}" }
              ]
            }
            """
        );
        Services = new ServiceCollection()
            .AddSingleton<TimeProvider>(Clock)
            .AddSingleton<Microsoft.Extensions.Logging.ILoggerFactory>(Log)
            .AddCertwright(options =>
                (options.ConfigDirectory, options.HttpHandler) = (Folder["greenlock.d"], new LoopbackOnlyHandler())
            )
            .BuildServiceProvider();
        return ListenAsync(Services);
    }

    public override async Task DisposeAsync()
    {
        await base.DisposeAsync();
        await Services.DisposeAsync();
    }
}

/// <summary>Its timers are real, so that no wait inside the engine hangs.</summary>
internal sealed class StillClock : TimeProvider
{
    public DateTimeOffset Now { get; set; } = DateTimeOffset.UtcNow;

    public override long TimestampFrequency => TimeSpan.TicksPerSecond;

    public override DateTimeOffset GetUtcNow() => Now;

    public override long GetTimestamp() => Now.UtcTicks;
}
