using System.Net;
using System.Text.Json;
using k8s;
using k8s.Autorest;
using k8s.Models;

namespace Certwright.Target.Kubernetes;

[Plugin(
    "certwright-target-kubernetes",
    PluginKind.Target,
    Options = typeof(KubernetesOptions),
    Description = "Keeps certificates in Kubernetes Secrets of type kubernetes.io/tls."
)]
internal sealed class KubernetesTarget(KubernetesOptions options, PluginContext context)
    : ITarget,
        ITargetInspector,
        ITargetRemover,
        ITargetChecker,
        ITargetLocator,
        IDisposable
{
    private const int MostAttempts = 5;
    private const int LongestNamePart = 100;
    private const int LongestNamespacePart = 40;

    private readonly Lock _gate = new();
    private ClusterConnection? _connection;

    private ClusterConnection Connection
    {
        get
        {
            lock (_gate)
            {
                return _connection ??= new(options, context);
            }
        }
    }

    private ICoreV1Operations Api => Connection.Client.CoreV1;

    public string Locate(TargetSite site)
    {
        var cluster = options.Server?.Authority ?? $"{options.Kubeconfig ?? "this cluster"} {options.Context}".Trim();
        var space = options.Namespace is null ? "" : $"{NamespaceOf(site)}/";
        return $"the Secret {space}{NameOf(site)} of {cluster}";
    }

    public Task DeliverAsync(TargetCertificate certificate, CancellationToken cancellationToken) =>
        WithSecretAsync(
            certificate.Site,
            async secret =>
            {
                RefuseForeign(secret, certificate.Site);
                var (name, space) = (NameOf(certificate.Site), NamespaceOf(certificate.Site));
                var wanted = secret ?? TlsSecret.New(name);
                if (TlsSecret.Apply(wanted, certificate, options))
                {
                    // A replacement carries the resourceVersion that was read, so it fails if another writer came
                    // between.
                    var write = secret is null
                        ? Api.CreateNamespacedSecretAsync(wanted, space, cancellationToken: cancellationToken)
                        : Api.ReplaceNamespacedSecretAsync(wanted, name, space, cancellationToken: cancellationToken);
                    await write.ConfigureAwait(false);
                }
            },
            cancellationToken
        );

    public async Task<TargetContent> InspectAsync(TargetCertificate certificate, CancellationToken cancellationToken)
    {
        var content = TargetContent.Missing;
        await WithSecretAsync(
                certificate.Site,
                secret =>
                {
                    if (secret is not null)
                    {
                        var isCurrent = TlsSecret.IsOurs(secret) && !TlsSecret.Apply(secret, certificate, options);
                        content = isCurrent ? TargetContent.Current : TargetContent.Different;
                    }

                    return Task.CompletedTask;
                },
                cancellationToken
            )
            .ConfigureAwait(false);
        return content;
    }

    public Task RemoveAsync(TargetSite site, CancellationToken cancellationToken) =>
        WithSecretAsync(
            site,
            secret =>
                secret is null || !TlsSecret.IsOurs(secret) || TlsSecret.SubjectOf(secret) != site.Subject.Value
                    ? Task.CompletedTask
                    : Api.DeleteNamespacedSecretAsync(
                        NameOf(site),
                        NamespaceOf(site),
                        new() { Preconditions = new() { ResourceVersion = secret.Metadata.ResourceVersion } },
                        cancellationToken: cancellationToken
                    ),
            cancellationToken
        );

    public Task CheckAsync(TargetSite site, CancellationToken cancellationToken) =>
        WithSecretAsync(
            site,
            secret =>
            {
                RefuseForeign(secret, site);
                return Task.CompletedTask;
            },
            cancellationToken
        );

    public void Dispose() => _connection?.Dispose();

    private static string Encode(string text, bool isFit, int longest) =>
        isFit && text.Length <= longest ? text : Templates.HashedName(text, longest);

    // The API's Status object. The rest of a reply may quote the Secret.
    private static string MessageOf(HttpOperationException failure)
    {
        try
        {
            return JsonElement.Parse(failure.Response.Content).GetProperty("message").ToString();
        }
        catch (Exception e) when (e is JsonException or KeyNotFoundException or InvalidOperationException)
        {
            return failure.Response.ReasonPhrase;
        }
    }

    private string NameOf(TargetSite site) =>
        site.Fill(options.Name, text => Encode(text, Templates.IsLabels(text), LongestNamePart));

    private string NamespaceOf(TargetSite site) =>
        options.Namespace is { } template
            ? site.Fill(template, text =>
                Encode(text, Templates.IsLabels(text) && !text.Contains('.'), LongestNamespacePart)
            )
            : Connection.Namespace ?? "default";

    private void RefuseForeign(V1Secret? secret, TargetSite site)
    {
        if (secret is not null && !TlsSecret.IsOurs(secret))
        {
            throw new CertwrightException($"Certwright did not make {Locate(site)}, and leaves it as it is.")
            {
                Remedy =
                    $"Give another name, or delete it. To hand it over, label it {TlsSecret.ManagerLabel}="
                    + $"{TlsSecret.Manager} and annotate it {TlsSecret.SubjectAnnotation}={site.Subject}.",
            };
        }
    }

    /// <summary>
    /// Reads the site's Secret, null if there is none, and acts on it. After a conflict it starts again.
    /// </summary>
    private async Task WithSecretAsync(TargetSite site, Func<V1Secret?, Task> act, CancellationToken cancellationToken)
    {
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                await act(await ReadAsync(site, cancellationToken).ConfigureAwait(false)).ConfigureAwait(false);
                return;
            }
            catch (HttpOperationException e)
            {
                if (e.Response.StatusCode != HttpStatusCode.Conflict || attempt == MostAttempts)
                {
                    throw Explain(e, site);
                }
            }
            catch (HttpRequestException e)
            {
                throw new CertwrightException($"The cluster cannot be reached: {e.GetBaseException().Message}")
                {
                    Remedy =
                        e.HttpRequestError == HttpRequestError.SecureConnectionError
                            ? "Check that the API server's certificate is from its CA and names this address, and "
                                + "check this machine's clock."
                            : "Check the API server's address, and that it is running.",
                };
            }
        }
    }

    private async Task<V1Secret?> ReadAsync(TargetSite site, CancellationToken cancellationToken)
    {
        try
        {
            return await Api.ReadNamespacedSecretAsync(NameOf(site), NamespaceOf(site), null, cancellationToken)
                .ConfigureAwait(false);
        }
        catch (HttpOperationException e) when (e.Response.StatusCode == HttpStatusCode.NotFound)
        {
            return null;
        }
    }

    private static bool Says(HttpOperationException failure, string words) =>
        failure.Response.Content?.Contains(words, StringComparison.Ordinal) == true;

    private CertwrightException Explain(HttpOperationException failure, TargetSite site) =>
        new($"HTTP {(int)failure.Response.StatusCode} for {Locate(site)}: {MessageOf(failure)}")
        {
            Remedy = failure.Response.StatusCode switch
            {
                HttpStatusCode.Unauthorized => "Check that the token is right, and has not expired.",
                HttpStatusCode.Forbidden when Says(failure, "cannot delete") =>
                    "For prune, also give the account delete on secrets in that namespace.",
                HttpStatusCode.Forbidden when Says(failure, "exceeded quota") =>
                    "Raise the namespace's quota of secrets.",
                HttpStatusCode.Forbidden when Says(failure, "being terminated") => "Give a namespace that stays.",
                HttpStatusCode.Forbidden => "Give the account get, create and update on secrets in that namespace.",
                HttpStatusCode.NotFound => "Create the namespace.",
                HttpStatusCode.Conflict => "Another program keeps changing the Secret. Stop it, or give another name.",
                _ => null,
            },
        };
}
