using System.Collections.Concurrent;
using Certwright.PluginSdk;

namespace Certwright.Target.Acm;

/// <summary>
/// Finds the ARN that is tagged with a subject. ACM has no search by tag, so names narrow the list first.
/// </summary>
internal sealed class ArnDirectory(AcmApi api, TimeProvider time) : IDisposable
{
    public const string SubjectTag = "certwright:subject";

    private const int MostPages = 1000;

    private static readonly TimeSpan ListLife = TimeSpan.FromMinutes(1);

    // Unless it is told otherwise, ListCertificates leaves out all but RSA keys of up to 2,048 bits.
    private static readonly string[] KeyTypes =
    [
        "RSA_1024",
        "RSA_2048",
        "RSA_3072",
        "RSA_4096",
        "EC_prime256v1",
        "EC_secp384r1",
        "EC_secp521r1",
    ];

    private readonly SemaphoreSlim _listing = new(1);

    // The list lags behind an import.
    private readonly ConcurrentDictionary<DomainName, string> _known = new();

    private ILookup<string, string>? _arnsByName;
    private long _listedAt;

    /// <summary>Null when there is none, by a list that may be a minute old.</summary>
    public Task<string?> FindAsync(DomainName subject, CancellationToken cancellationToken) =>
        FindAsync(subject, ListLife, cancellationToken);

    /// <summary>Null only by a new list, since another node may just have imported one.</summary>
    public Task<string?> FindSurelyAsync(DomainName subject, CancellationToken cancellationToken) =>
        FindAsync(subject, TimeSpan.Zero, cancellationToken);

    /// <summary>A tag's value cannot hold an asterisk.</summary>
    public static KeyValuePair<string, string> TagOf(DomainName subject) =>
        new(SubjectTag, subject.Value.Replace('*', '_'));

    public void Remember(DomainName subject, string arn) => _known[subject] = arn;

    public void Forget(DomainName subject) => _known.TryRemove(subject, out _);

    public void Dispose() => _listing.Dispose();

    private async Task<string?> FindAsync(DomainName subject, TimeSpan oldest, CancellationToken cancellationToken)
    {
        if (_known.TryGetValue(subject, out var known))
        {
            return known;
        }

        var listed = await GetListAsync(oldest, cancellationToken).ConfigureAwait(false);
        foreach (var arn in listed[subject.Value].Concat(listed[subject.Wildname?.Value ?? ""]).Distinct())
        {
            var reply = await api.CallAsync("ListTagsForCertificate", new { CertificateArn = arn }, cancellationToken)
                .ConfigureAwait(false);
            if (ItemsOf(reply["Tags"]).Any(tag => IsTagOf(tag, subject)))
            {
                return _known[subject] = arn;
            }
        }

        return null;
    }

    private async Task<ILookup<string, string>> GetListAsync(TimeSpan oldest, CancellationToken cancellationToken)
    {
        var askedAt = time.GetTimestamp();
        await _listing.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            // Those who waited together share the one list that was begun after they asked.
            if (_arnsByName is null || time.GetElapsedTime(_listedAt, askedAt) >= oldest)
            {
                var started = time.GetTimestamp();
                _arnsByName = await ListAsync(cancellationToken).ConfigureAwait(false);
                _listedAt = started;
            }

            return _arnsByName;
        }
        finally
        {
            _listing.Release();
        }
    }

    private static bool IsTagOf(ApiValue tag, DomainName subject) =>
        tag["Key"].Text == SubjectTag && tag["Value"].TextOrNull == TagOf(subject).Value;

    private static IEnumerable<ApiValue> ItemsOf(ApiValue list) => list.Exists ? list.Items : [];

    private static IEnumerable<string> NamesOf(ApiValue summary) =>
        ItemsOf(summary["SubjectAlternativeNameSummaries"])
            .Append(summary["DomainName"])
            .Select(name => DomainName.TryParse(name.TextOrNull, out var parsed, out _) ? parsed.Value : null)
            .OfType<string>();

    private async Task<ILookup<string, string>> ListAsync(CancellationToken cancellationToken)
    {
        var summaries = new List<ApiValue>();
        var input = new Dictionary<string, object> { ["Includes"] = new { keyTypes = KeyTypes }, ["MaxItems"] = 1000 };
        for (var page = 0; page < MostPages; page++)
        {
            var reply = await api.CallAsync("ListCertificates", input, cancellationToken).ConfigureAwait(false);
            summaries.AddRange(reply["CertificateSummaryList"].Items);
            if (reply["NextToken"].TextOrNull is not { Length: > 0 } next)
            {
                var pairs =
                    from summary in summaries
                    from name in NamesOf(summary)
                    select (Name: name, Arn: summary["CertificateArn"].Text);
                return pairs.OrderBy(p => p.Arn, StringComparer.Ordinal).ToLookup(p => p.Name, p => p.Arn);
            }

            input["NextToken"] = next;
        }

        throw new CertwrightException($"ACM: the list of certificates has more than {MostPages} pages.");
    }
}
