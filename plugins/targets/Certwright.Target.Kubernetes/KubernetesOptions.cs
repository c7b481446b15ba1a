using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace Certwright.Target.Kubernetes;

internal sealed class KubernetesOptions : IValidatableObject
{
    [Description("The Secret's name. The default is {subject}-tls.")]
    public string Name { get; set; } = "{subject}-tls";

    [Description("Its namespace. The default is that of the pod or the context, else default.")]
    public string? Namespace { get; set; }

    [Description("Further labels for the Secret.")]
    public IReadOnlyDictionary<string, string> Labels { get; set; } = new Dictionary<string, string>();

    [Description("Further annotations for the Secret.")]
    public IReadOnlyDictionary<string, string> Annotations { get; set; } = new Dictionary<string, string>();

    [Description("Whether to use the pod's service account. Give this, kubeconfig or server.")]
    public bool InCluster { get; set; }

    [Description("A kubeconfig file.")]
    public string? Kubeconfig { get; set; }

    [Description("The context in that file. The default is its current one.")]
    public string? Context { get; set; }

    [Description("The API server's URL.")]
    public Uri? Server { get; set; }

    [Secret]
    [Description("A bearer token for server.")]
    public string? Token { get; set; }

    [Description("A PEM file with the CA of server. The default is the system's roots.")]
    public string? CaBundle { get; set; }

    public IEnumerable<ValidationResult> Validate(ValidationContext validationContext)
    {
        if (((bool[])[InCluster, Kubeconfig is not null, Server is not null]).Count(given => given) != 1)
        {
            yield return new("Give one of inCluster, kubeconfig and server.");
        }

        foreach (var (option, template) in new[] { (nameof(Name), Name), (nameof(Namespace), Namespace) })
        {
            if (template is not null && !Templates.IsLabels(Templates.Sample(template)))
            {
                yield return new("Use only lower-case letters, digits, hyphens, {subject} and {tenant}.", [option]);
            }
        }
    }
}
