namespace Certwright.Configuration;

/// <param name="Message">What the CA will not take.</param>
/// <param name="Remedy">What to do about it.</param>
/// <param name="StopsOrder">False when the order works around it.</param>
internal sealed record NameObjection(string Message, string Remedy, bool StopsOrder = true);

/// <summary>The names that Let's Encrypt always refuses. They are only warned of, since its rules may change.</summary>
internal static class LetsEncryptRules
{
    private const int MaxLabels = 10;
    private const int MaxNamesOfShortProfiles = 25;

    public static bool ApplyTo(CaSettings ca) =>
        ca.Directory.Url.Host.EndsWith(".letsencrypt.org", StringComparison.Ordinal);

    public static IEnumerable<NameObjection> Objections(Site site, SiteSettings settings)
    {
        if (!ApplyTo(settings))
        {
            yield break;
        }

        var ordered = Identifiers.WithoutCovered(site);
        foreach (var name in site.Altnames.Except(ordered))
        {
            var refusal = $"Let's Encrypt refuses {name} beside {name.Wildname}, which covers it";
            yield return settings.CsrFile is null
                ? new($"{refusal}, so it is left out of the order.", "It is served all the same.", StopsOrder: false)
                : new($"{refusal}.", "Remove it from the site and from csrFile.");
        }

        if (settings.Profile is "shortlived" or "tlsserver" && ordered.Count > MaxNamesOfShortProfiles)
        {
            yield return new(
                $"Let's Encrypt's {settings.Profile} profile takes at most {MaxNamesOfShortProfiles} names, "
                    + $"and this site has {ordered.Count}.",
                "Split the site, or use the classic profile."
            );
        }

        foreach (
            var name in ordered.Where(name => !name.IsIpAddress && name.BaseName.Value.Split('.').Length > MaxLabels)
        )
        {
            yield return new(
                $"{name} has more than {MaxLabels} labels, which Let's Encrypt refuses.",
                "Use a shorter name, or another CA."
            );
        }

        foreach (var address in ordered.Where(name => name.IsIpAddress && settings.Profile != "shortlived"))
        {
            yield return new(
                $"Let's Encrypt issues for an address such as {address} only in its shortlived profile.",
                "Set profile to shortlived."
            );
        }
    }
}
