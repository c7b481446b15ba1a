using Certwright.Challenges;
using Certwright.Configuration;
using Certwright.Plugins;

namespace Certwright.Dns;

/// <summary>What dns-01 needs beyond a provider's API: where a record belongs, and when the world can see it.</summary>
internal sealed class DnsPublisher(EngineParts engine)
{
    /// <summary>Gives the challenge with its final record name and its zone.</summary>
    public async Task<Challenge> PlaceAsync(Challenge challenge, PluginHandle<IChallengeHandler> plugin, SitePlan plan, CancellationToken cancellationToken)
    {
        if (!plugin.Traits.NeedsZone)
        {
            return challenge;
        }

        engine.Stopping.ThrowIfCancellationRequested();
        var lister = plugin.Require<IZoneLister>("list zones");
        var zones = await plugin.CallAsync("list zones", token => lister.GetZonesAsync(new([challenge.RecordName!]), token), cancellationToken).ConfigureAwait(false);
        return challenge with
        {
            Zone = zones.Where(zone => $".{challenge.RecordName}".EndsWith($".{zone}", StringComparison.Ordinal)).MaxBy(zone => zone.Length)
                ?? throw new CertwrightException($"{plugin.Module} has no zone for {challenge.RecordName}.") { Remedy = $"Check the credentials of {plan.Site.Subject}." },
        };
    }

    /// <summary>Waits once for all of an order's DNS proofs; it ignores the others.</summary>
    public Task WaitAsync(IReadOnlyList<Proof> proofs, SitePlan plan, CancellationToken cancellationToken) =>
        Task.Delay(proofs.Select(proof => proof.Plugin?.Traits.PropagationDelay ?? default).DefaultIfEmpty().Max(), engine.Time, cancellationToken);
}
