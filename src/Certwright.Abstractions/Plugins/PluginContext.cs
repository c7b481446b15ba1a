using System.Net;

namespace Certwright;

/// <summary>What a plugin may know of the engine that loaded it.</summary>
public sealed record PluginContext
{
    /// <summary>The full path of the folder that holds config.json. It may not exist yet.</summary>
    public required string ConfigDirectory { get; init; }

    /// <summary>Where http-01 is answered: <c>listen.http</c>. The default is port 80 on every address.</summary>
    public IPEndPoint HttpEndpoint { get; init; } = new(IPAddress.IPv6Any, 80);

    /// <summary>Where tls-alpn-01 is answered: <c>listen.https</c>. The default is port 443 on every address.</summary>
    public IPEndPoint HttpsEndpoint { get; init; } = new(IPAddress.IPv6Any, 443);

    /// <summary>
    /// The networks whose connections to <see cref="HttpEndpoint"/> and <see cref="HttpsEndpoint"/> start with a PROXY
    /// header: <c>listen.proxyProtocol</c>. The default is none.
    /// </summary>
    public IReadOnlyList<IPNetwork> ProxyProtocolNetworks { get; init; } = [];

    /// <summary>
    /// Whether the host's own web server answers from the <see cref="IProofBoard"/>, so that no plugin need listen. The
    /// default is false.
    /// </summary>
    public bool HostAnswersChallenges { get; init; }

    /// <summary>
    /// Makes a path from the config absolute: <c>~</c> is the home folder, and a relative path starts beside the config
    /// folder.
    /// </summary>
    public string ResolvePath(string path)
    {
        if (path is ['~'] or ['~', '/' or '\\', ..])
        {
            var home = Environment.GetFolderPath(
                Environment.SpecialFolder.UserProfile,
                Environment.SpecialFolderOption.DoNotVerify
            );
            return Path.GetFullPath(home + path[1..]);
        }

        return Path.GetFullPath(path, Path.GetFullPath("..", ConfigDirectory));
    }
}
