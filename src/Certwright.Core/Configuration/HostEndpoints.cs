using System.Net;

namespace Certwright.Configuration;

/// <summary>Where a web host really listens, once it does. The local CA validates against these.</summary>
internal sealed record HostBindings(IPEndPoint? Http, IPEndPoint? Https);

/// <summary>Where HTTP and HTTPS are answered on this machine.</summary>
internal interface IHostEndpoints
{
    HostBindings Bindings { get; set; }

    /// <summary>Whether the host's listeners answer challenges, so that no plugin need open a port.</summary>
    bool HostAnswersChallenges { get; set; }

    IPEndPoint Http { get; }

    IPEndPoint Https { get; }

    /// <summary>What a plugin that is made now is told of the engine.</summary>
    PluginContext ToPluginContext();
}

/// <summary>The host's own listeners win over the config's <c>listen</c>, and that over the usual ports.</summary>
internal sealed class HostEndpoints(CertwrightOptions options, IConfigSource configSource) : IHostEndpoints
{
    public HostBindings Bindings { get; set; } = new(null, null);

    public bool HostAnswersChallenges
    {
        get => options.HostAnswersChallenges;
        set => options.HostAnswersChallenges = value;
    }

    public IPEndPoint Http => Bindings.Http ?? configSource.Latest.Listen.Http ?? configSource.Context.HttpEndpoint;

    public IPEndPoint Https => Bindings.Https ?? configSource.Latest.Listen.Https ?? configSource.Context.HttpsEndpoint;

    public PluginContext ToPluginContext() =>
        configSource.Context with
        {
            HttpEndpoint = Http,
            HttpsEndpoint = Https,
            HostAnswersChallenges = HostAnswersChallenges,
        };
}
