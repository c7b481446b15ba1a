using System.Text.Json.Nodes;
using Certwright.Acme;
using Certwright.Configuration;
using Certwright.Import.Clients;

namespace Certwright.Import;

/// <summary>A site as it will be once it has an imported certificate.</summary>
/// <param name="Plan">The site, with the source's settings where it has none of its own.</param>
/// <param name="Account">Where the source's account goes, if the site is to use it.</param>
/// <param name="Notes">What the user should know about its CA.</param>
internal sealed record MappedSite(SitePlan Plan, AccountPlace? Account, IReadOnlyList<string> Notes);

/// <summary>Works out the settings with which a site renews as its source did. It writes nothing.</summary>
internal sealed class SiteMapper(ConfigSnapshot config, AccountPlacer accounts)
{
    public async Task<MappedSite> MapAsync(FoundCertificate found, Site site, CancellationToken cancellationToken)
    {
        var plan = config.PlanFor(site);
        var wanted = found.Renewal?.SettingsFor(plan) ?? [];
        if (NeedsKeyType(found, plan.Settings))
        {
            wanted["serverKeyType"] = KeyTypes.NameOf(found.Certificate.KeyType);
        }

        var configured = plan.Settings.Directory;
        if (found.Ca is { } ca && ca != configured)
        {
            if (HasSetting(site, "directoryUrl"))
            {
                var note = $"Left out: its CA and account, since the site names its own CA, {configured}.";
                return new(PlanWith(site, wanted), Account: null, [note]);
            }

            wanted["directoryUrl"] = CaDirectory.Named.FirstOrDefault(known => known.Directory == ca).Name ?? ca.Id;
        }

        if (found.Renewal?.Account is not { } account)
        {
            return new(PlanWith(site, wanted), Account: null, Notes: []);
        }

        var place = await accounts.ChooseAsync(account, plan, cancellationToken).ConfigureAwait(false);
        return new(PlanWith(site, JsonMerge.Apply(wanted, place.SiteSettings)), place, Notes: []);
    }

    // Another client's site goes on with its key type. A bare file needs the setting only to keep it from being due.
    private static bool NeedsKeyType(FoundCertificate found, SiteSettings settings)
    {
        var type = found.Certificate.KeyType;
        var otherwise = settings.ServerKeyType ?? (found.Renewal is null ? type : KeyType.EcP256);
        return otherwise != type && KeyTypes.All.Any(known => known.Type == type);
    }

    private static bool HasSetting(Site site, string key) =>
        site.Settings.Any(own => own.Key.Equals(key, StringComparison.OrdinalIgnoreCase));

    private SitePlan PlanWith(Site site, JsonObject wanted)
    {
        var settings = site.Settings.Concat(wanted.Where(setting => !HasSetting(site, setting.Key)));
        var copies = settings.Select(setting => KeyValuePair.Create(setting.Key, setting.Value?.DeepClone()));
        return config.PlanFor(site with { Settings = new JsonObject(copies) });
    }
}
