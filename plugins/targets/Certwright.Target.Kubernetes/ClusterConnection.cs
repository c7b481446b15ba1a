using System.Security.Cryptography;
using k8s;
using k8s.Exceptions;

namespace Certwright.Target.Kubernetes;

/// <summary>The official client, made from the options.</summary>
internal sealed class ClusterConnection : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    public ClusterConnection(KubernetesOptions options, PluginContext context)
    {
        try
        {
            var configuration = Configure(options, context);
            configuration.HttpClientTimeout = Patience;
            (Client, Namespace) = (new(configuration), configuration.Namespace);
        }
        catch (Exception e) when (e is not CertwrightException)
        {
            // A parser's message may quote the file, which holds credentials.
            var reason = e is KubeConfigException or IOException or CryptographicException
                ? e.Message
                : "It is malformed.";
            throw new CertwrightException($"The cluster's configuration cannot be used. {reason}")
            {
                Remedy = options.InCluster
                    ? "inCluster works only in a pod that has a service account's token."
                    : "Check kubeconfig and context, or server and caBundle.",
            };
        }
    }

    public k8s.Kubernetes Client { get; }

    public string? Namespace { get; }

    public void Dispose() => Client.Dispose();

    private static KubernetesClientConfiguration Configure(KubernetesOptions options, PluginContext context)
    {
        if (options.InCluster)
        {
            return KubernetesClientConfiguration.InClusterConfig();
        }

        if (options.Kubeconfig is { } file)
        {
            return KubernetesClientConfiguration.BuildConfigFromConfigFile(context.ResolvePath(file), options.Context);
        }

        var configuration = new KubernetesClientConfiguration
        {
            Host = options.Server!.AbsoluteUri,
            AccessToken = options.Token?.Trim(),
        };
        if (options.CaBundle is { } bundle)
        {
            configuration.SslCaCerts = [];
            configuration.SslCaCerts.ImportFromPemFile(context.ResolvePath(bundle));
        }

        return configuration;
    }
}
