using Certwright.PluginSdk;

namespace Certwright.Dns.Namecheap;

[Plugin(
    "acme-dns-01-namecheap",
    PluginKind.Dns01,
    Options = typeof(NamecheapOptions),
    Description = "Publishes dns-01 challenges in Namecheap DNS, by rewriting the whole zone each time."
)]
internal sealed class NamecheapProvider(NamecheapOptions options, HttpClient http, TimeProvider time)
    : RecordSetProvider(
        options,
        time,
        new()
        {
            MinimumTtl = 60,
            Traits = new() { WriteScope = WriteScope.Zone, PropagationTimeout = TimeSpan.FromHours(1) },
        }
    ),
        IZoneLister
{
    private const int MaxTtl = 60_000;

    private readonly NamecheapApi _api = new(options, http, time);

    public async Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken)
    {
        List<string> zones = [.. await _api.ListDomainsAsync(cancellationToken).ConfigureAwait(false)];

        // A domain that another owner shares is not listed, nor is a subdomain that is a zone of its own. So ask for
        // those that the names could be in, from example.com to sub.example.co.uk.
        var asked = new HashSet<string>();
        int[] labelCounts = [2, 3, 4];
        foreach (var (name, labels) in query.RecordNames.SelectMany(_ => labelCounts, (name, labels) => (name, labels)))
        {
            var candidate = string.Join('.', name.Split('.').TakeLast(labels));
            var hasZone = zones.Exists(zone => $".{name}".EndsWith($".{zone}", StringComparison.Ordinal));
            if (hasZone || candidate.StartsWith('_') || !asked.Add(candidate))
            {
                continue;
            }

            if (await IsOursAsync(candidate, cancellationToken).ConfigureAwait(false))
            {
                zones.Add(candidate);
            }
        }

        return zones;
    }

    protected override async Task<TxtRecordSet> ReadAsync(RecordPlace place, CancellationToken cancellationToken)
    {
        var zone = await _api.GetHostsAsync(place.Zone, cancellationToken).ConfigureAwait(false);
        if (zone.Hosts is [])
        {
            // Few zones are empty, and to believe it wrongly would erase one.
            zone = await _api.GetHostsAsync(place.Zone, cancellationToken).ConfigureAwait(false);
        }

        return new([.. zone.Hosts.Where(host => host.IsTxtAt(place)).Select(host => host.Address)]) { State = zone };
    }

    protected override Task WriteAsync(RecordSetChange change, CancellationToken cancellationToken)
    {
        var zone = (NamecheapZone)change.Current.State!;
        if (zone.Loss is { } loss)
        {
            throw new ApiException(
                $"Namecheap can only rewrite all of {change.Place.Zone}, and {loss}. Nothing was written."
            )
            {
                Remedy = "Delegate _acme-challenge to another zone by CNAME, or change that record.",
            };
        }

        var kept = zone.Hosts.Where(host => !host.IsTxtAt(change.Place) || change.Values.Contains(host.Address));
        var added = change
            .Values.Except(change.Current.Values)
            .Select(value => new NamecheapHost(change.Place.Host, "TXT", value, $"{Math.Min(change.Ttl, MaxTtl)}"));
        return _api.SetHostsAsync(change.Place.Zone, zone with { Hosts = [.. kept, .. added] }, cancellationToken);
    }

    private async Task<bool> IsOursAsync(string zone, CancellationToken cancellationToken)
    {
        try
        {
            await _api.GetHostsAsync(zone, cancellationToken).ConfigureAwait(false);
            return true;
        }
        catch (ApiException e) when (e.Outcome is ApiOutcome.Failed or ApiOutcome.Denied)
        {
            // The credential has just listed the domains, so this refusal is about the one domain.
            return false;
        }
    }
}
