using System.Text;
using Certwright.PluginSdk;

namespace Certwright.Target.Acm;

[Plugin(
    "certwright-target-acm",
    PluginKind.Target,
    Options = typeof(AcmOptions),
    Description = "Imports certificates into AWS Certificate Manager, each renewal to the same ARN."
)]
internal sealed class AcmTarget : ITarget, ITargetInspector, ITargetRemover, ITargetChecker, ITargetLocator, IDisposable
{
    private readonly AcmOptions _options;
    private readonly AcmApi _api;
    private readonly ArnDirectory _arns;

    public AcmTarget(AcmOptions options, HttpClient http, TimeProvider time)
    {
        (_options, _api) = (options, new(options, http, time));
        _arns = new(_api, time);
    }

    public string Locate(TargetSite site) =>
        _options.Arn ?? $"ACM in {_options.Region}, tagged {ArnDirectory.TagOf(site.Subject).Value}";

    public async Task DeliverAsync(TargetCertificate certificate, CancellationToken cancellationToken)
    {
        var subject = certificate.Site.Subject;
        var arn = _options.Arn ?? await _arns.FindSurelyAsync(subject, cancellationToken).ConfigureAwait(false);
        var reply = await ImportAsync(certificate, arn, cancellationToken).ConfigureAwait(false);
        if (AcmApi.IsNotFound(reply))
        {
            // The certificate was deleted since we saw it.
            ThrowIfArnIsFixed();
            _arns.Forget(subject);
            arn = await _arns.FindSurelyAsync(subject, cancellationToken).ConfigureAwait(false);
            reply = await ImportAsync(certificate, arn, cancellationToken).ConfigureAwait(false);
        }

        _arns.Remember(subject, reply["CertificateArn"].Text);
        if (arn is not null && _options.Arn is null)
        {
            // ACM keeps the tags through a reimport, but moto does not, and without this one the ARN is lost.
            var tags = new { CertificateArn = arn, Tags = new[] { ArnDirectory.TagOf(subject) } };
            await _api.CallAsync("AddTagsToCertificate", tags, cancellationToken).ConfigureAwait(false);
        }
    }

    public async Task<TargetContent> InspectAsync(TargetCertificate certificate, CancellationToken cancellationToken)
    {
        if (await ReadAsync(certificate.Site, cancellationToken).ConfigureAwait(false) is not { } held)
        {
            return TargetContent.Missing;
        }

        return WithoutSpace(held["Certificate"].Text) == WithoutSpace(certificate.CertificatePem)
            ? TargetContent.Current
            : TargetContent.Different;
    }

    public async Task RemoveAsync(TargetSite site, CancellationToken cancellationToken)
    {
        // A certificate that the config names by its ARN was not made here.
        if (
            _options.Arn is null
            && await _arns.FindSurelyAsync(site.Subject, cancellationToken).ConfigureAwait(false) is { } arn
        )
        {
            await _api.CallAsync("DeleteCertificate", new { CertificateArn = arn }, cancellationToken)
                .ConfigureAwait(false);
            _arns.Forget(site.Subject);
        }
    }

    public async Task CheckAsync(TargetSite site, CancellationToken cancellationToken)
    {
        if (await ReadAsync(site, cancellationToken).ConfigureAwait(false) is null)
        {
            ThrowIfArnIsFixed();
        }
    }

    public void Dispose() => _arns.Dispose();

    private static string WithoutSpace(string pem) => string.Concat(pem.Where(c => !char.IsWhiteSpace(c)));

    private void ThrowIfArnIsFixed()
    {
        if (_options.Arn is { } arn)
        {
            throw new CertwrightException($"ACM has no certificate {arn}.")
            {
                Remedy = "Correct arn, or leave it out to import a new certificate.",
            };
        }
    }

    private async Task<ApiValue?> ReadAsync(TargetSite site, CancellationToken cancellationToken)
    {
        var arn = _options.Arn ?? await _arns.FindAsync(site.Subject, cancellationToken).ConfigureAwait(false);
        if (arn is null)
        {
            return null;
        }

        var reply = await _api.CallAsync("GetCertificate", new { CertificateArn = arn }, cancellationToken)
            .ConfigureAwait(false);
        return AcmApi.IsNotFound(reply) ? null : reply;
    }

    private Task<ApiValue> ImportAsync(TargetCertificate certificate, string? arn, CancellationToken cancellationToken)
    {
        var input = new Dictionary<string, object>
        {
            ["Certificate"] = Encoding.ASCII.GetBytes(certificate.CertificatePem),
            ["PrivateKey"] = Encoding.ASCII.GetBytes(certificate.RequirePrivateKey()),
        };
        if (certificate.IssuersPem.Length > 0)
        {
            input["CertificateChain"] = Encoding.ASCII.GetBytes(certificate.IssuersPem);
        }

        // ACM takes tags only with a first import.
        if (arn is null)
        {
            input["Tags"] = _options
                .Tags.Where(tag => tag.Key != ArnDirectory.SubjectTag)
                .Append(ArnDirectory.TagOf(certificate.Site.Subject))
                .ToList();
        }
        else
        {
            input["CertificateArn"] = arn;
        }

        return _api.CallAsync("ImportCertificate", input, cancellationToken);
    }
}
