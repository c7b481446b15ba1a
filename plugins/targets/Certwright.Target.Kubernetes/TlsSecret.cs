using System.Text;
using k8s.Models;

namespace Certwright.Target.Kubernetes;

/// <summary>What this target's Secrets hold, and how they are told from others.</summary>
internal static class TlsSecret
{
    public const string SubjectAnnotation = "certwright/subject";
    public const string ManagerLabel = "app.kubernetes.io/managed-by";
    public const string Manager = "certwright";

    private const string Type = "kubernetes.io/tls";

    public static V1Secret New(string name) =>
        new()
        {
            ApiVersion = "v1",
            Kind = "Secret",
            Type = Type,
            Metadata = new() { Name = name },
        };

    public static bool IsOurs(V1Secret secret) =>
        secret.Type == Type && secret.GetLabel(ManagerLabel) == Manager && SubjectOf(secret) is not null;

    public static string? SubjectOf(V1Secret secret) => secret.GetAnnotation(SubjectAnnotation);

    /// <summary>
    /// Puts the certificate in, keeping all else that the Secret has. False when that changed nothing.
    /// </summary>
    public static bool Apply(V1Secret secret, TargetCertificate certificate, KubernetesOptions options)
    {
        var labels = secret.Metadata.Labels ??= new Dictionary<string, string>();
        var annotations = secret.Metadata.Annotations ??= new Dictionary<string, string>();
        var data = secret.Data ??= new Dictionary<string, byte[]>();
        bool[] changes =
        [
            .. options.Labels.Where(label => label.Key != ManagerLabel).Select(label => Set(labels, label)),
            .. options.Annotations.Select(annotation => Set(annotations, annotation)),
            Set(labels, new(ManagerLabel, Manager)),
            Set(annotations, new(SubjectAnnotation, certificate.Site.Subject.Value)),
            SetData(data, "tls.crt", certificate.FullChainPem),
            SetData(data, "tls.key", certificate.RequirePrivateKey()),
        ];
        return changes.Contains(true);
    }

    private static bool Set(IDictionary<string, string> map, KeyValuePair<string, string> entry)
    {
        var differs = !map.Contains(entry);
        map[entry.Key] = entry.Value;
        return differs;
    }

    private static bool SetData(IDictionary<string, byte[]> data, string key, string pem)
    {
        var bytes = Encoding.ASCII.GetBytes(pem);
        var differs = !data.TryGetValue(key, out var held) || !bytes.AsSpan().SequenceEqual(held);
        data[key] = bytes;
        return differs;
    }
}
