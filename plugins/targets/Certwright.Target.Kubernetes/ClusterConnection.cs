using System.Security.Cryptography;
using System.Text;
using Certwright.Shared;
using k8s;
using k8s.Exceptions;

namespace Certwright.Target.Kubernetes;

/// <summary>The official client, made from the options.</summary>
internal sealed class ClusterConnection : IDisposable
{
    private const int LargestFile = 16 * 1024 * 1024;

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
                Remedy = options switch
                {
                    { InCluster: true } => "inCluster works only in a pod that has a service account's token.",
                    { Kubeconfig: not null } => "Check that kubectl works with that kubeconfig and context.",
                    _ => "Check server, and that caBundle is a PEM file.",
                },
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
            var path = context.ResolvePath(file);
            using var content = new MemoryStream(Encoding.UTF8.GetBytes(Read(path, "kubeconfig")));
            var kubeconfig = KubernetesClientConfiguration.LoadKubeConfig(content);

            // The files that it names are found from here.
            kubeconfig.FileName = path;
            return KubernetesClientConfiguration.BuildConfigFromConfigObject(kubeconfig, options.Context);
        }

        var configuration = new KubernetesClientConfiguration
        {
            Host = options.Server!.AbsoluteUri,
            AccessToken = options.Token?.Trim(),
        };
        if (options.CaBundle is { } bundle)
        {
            configuration.SslCaCerts = [];
            configuration.SslCaCerts.ImportFromPem(Read(context.ResolvePath(bundle), "caBundle"));
        }

        return configuration;
    }

    private static string Read(string path, string option) =>
        TextFile.Read(path, LargestFile)
        ?? throw new CertwrightException($"The file {path} does not exist.") { Remedy = $"Correct {option}." };
}
