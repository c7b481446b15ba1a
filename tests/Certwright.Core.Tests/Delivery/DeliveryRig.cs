using System.Collections.Concurrent;
using System.Net;
using System.Text.Json.Nodes;

namespace Certwright.Core.Tests.Delivery;

/// <summary>An engine with a CA in this process, a local and a remote target, and a receiver for webhooks.</summary>
internal sealed class DeliveryRig : IAsyncDisposable
{
    public DeliveryRig(params string[] subjects)
        : this(new TestClock(), subjects) { }

    public DeliveryRig(TestClock clock, params string[] subjects)
    {
        Test = new(clock);
        Ca = new(Test.Clock);
        Ca.Limits.Orders.Amount = Ca.Limits.Domains.Amount = int.MaxValue;
        var router = new Router(this) { InnerHandler = Ca };
        Test.Defaults(new { directoryUrl = "https://ca.localhost/directory" });
        Test.Root(new { sites = subjects.Select(subject => new { subject }) });
        Test.Configure = options =>
        {
            options.HttpHandler = router;
            options.AddPlugin("local", PluginKind.Target, Local);
            options.AddPlugin("remote", PluginKind.Target, Remote);
        };
    }

    public TestEngine Test { get; }

    public BoulderCa Ca { get; }

    public TestTarget Local { get; } = new LocalTestTarget();

    public TestTarget Remote { get; } = new();

    /// <summary>Every post, with the last part of its URL as "hook".</summary>
    public ConcurrentQueue<JsonNode> Posts { get; } = new();

    /// <summary>The posts that were answered with success.</summary>
    public ConcurrentQueue<JsonNode> Taken { get; } = new();

    public Func<JsonNode, Task<HttpStatusCode>> Answer { get; set; } = _ => Task.FromResult(HttpStatusCode.OK);

    public static JsonObject Hook(string name, object more = null) =>
        Json.Of(new { url = $"https://hooks.localhost/{name}", secret = "hook-secret" }).With(more);

    public static string[] Names(int count) => [.. Enumerable.Range(0, count).Select(i => $"s{i}.example.com")];

    public DeliveryRig Targets(params string[] modules)
    {
        Test.Defaults(new { targets = modules.Select(module => new { module }) });
        return this;
    }

    public DeliveryRig Hooks(params object[] hooks)
    {
        Test.Root(new { hooks });
        return this;
    }

    /// <summary>Runs <c>renew</c> as the tool does: in an engine that then ends.</summary>
    public async Task<IReadOnlyList<RenewalResult>> RenewAsync(bool force = false)
    {
        var results = await Test.Engine.RenewAsync(new() { Force = force });
        await Test.RestartAsync();
        return results;
    }

    /// <summary>Runs <c>renew --due</c>.</summary>
    public async Task<IReadOnlyList<RenewalResult>> RenewDueAsync(CertwrightEngine node = null)
    {
        var request = new RenewalRequest { Query = new() { DueBy = Test.Clock.GetUtcNow() } };
        var results = await (node ?? Test.Engine).RenewAsync(request);
        await Test.RestartAsync();
        return results;
    }

    /// <summary>Starts a further program on this node, with options of its own.</summary>
    public CertwrightEngine StartProgram(Action<CertwrightOptions> own)
    {
        var shared = Test.Configure;
        Test.Configure = shared + own;
        var engine = Test.StartNode();
        Test.Configure = shared;
        return engine;
    }

    /// <summary>Starts another node, with a copy of config.json as it is now.</summary>
    public CertwrightEngine StartOtherNode(string name = "other")
    {
        var config = Test.Folder.Write($"{name}/config.json", File.ReadAllText(Test.ConfigFile));
        return StartProgram(options => options.ConfigDirectory = Path.GetDirectoryName(config));
    }

    /// <summary>Starts a host whose waits of a few seconds are short, and in which time then passes quickly.</summary>
    public Task<TestHost> StartHostAsync()
    {
        Test.Clock.Wait = wait =>
            wait >= TimeSpan.FromSeconds(1) && wait <= TimeSpan.FromSeconds(10) ? wait / 50 : wait;
        return TestHost.StartAsync(Test);
    }

    public Task PassTimeUntilAsync(Func<bool> condition) =>
        Eventually.TrueAsync(() =>
        {
            Test.Clock.Advance(TimeSpan.FromSeconds(0.5));
            return condition();
        });

    public async Task<IReadOnlyList<DeliveryStatus>> DeliveriesAsync(string subject = null) =>
        (await Test.StatusAsync(subject)).Deliveries;

    public ValueTask DisposeAsync() => Test.DisposeAsync();

    private sealed class Router(DeliveryRig rig) : DelegatingHandler
    {
        protected override async Task<HttpResponseMessage> SendAsync(
            HttpRequestMessage request,
            CancellationToken cancellationToken
        )
        {
            if (request.RequestUri.Host != "hooks.localhost")
            {
                return await base.SendAsync(request, cancellationToken);
            }

            var post = JsonNode.Parse(await request.Content.ReadAsStringAsync(cancellationToken));
            post["hook"] = request.RequestUri.Segments[^1];
            rig.Posts.Enqueue(post);
            var status = await rig.Answer(post).WaitAsync(cancellationToken);
            if (status == HttpStatusCode.OK)
            {
                rig.Taken.Enqueue(post);
            }

            return new(status);
        }
    }
}
