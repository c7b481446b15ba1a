using Certwright.Configuration;

namespace Certwright.Import;

/// <summary>Where a certificate goes.</summary>
internal abstract record SiteChoice
{
    /// <summary>To the site with this subject, which may not exist yet.</summary>
    public sealed record Chosen(DomainName Subject, Site? Existing) : SiteChoice;

    public sealed record LeftOut(IReadOnlyList<string> Reasons) : SiteChoice;
}

/// <summary>Shares out the certificates of one import among sites, so that each name gets the best one.</summary>
internal sealed class SiteChooser(SiteDraft draft, ConfigSnapshot config)
{
    private readonly HashSet<DomainName> _claimedSubjects = [];
    private readonly Dictionary<DomainName, Candidate> _winners = [];

    /// <summary>Puts the certificates in the order in which they are to choose.</summary>
    public async Task<List<Candidate>> RankAsync(
        IEnumerable<FoundCertificate> certificates,
        DateTimeOffset now,
        CancellationToken cancellationToken
    )
    {
        List<Candidate> candidates = [];
        foreach (var found in certificates)
        {
            var site = await UnclaimedSiteAsync(found, cancellationToken).ConfigureAwait(false) ?? SitePlan.AnySite;
            candidates.Add(new(found, config.PlanFor(site).Settings, now));
        }

        return Candidate.BestFirst(candidates);
    }

    /// <summary>An existing site among the names, else the first name that no better certificate has.</summary>
    public async Task<SiteChoice> ChooseAsync(Candidate candidate, CancellationToken cancellationToken)
    {
        var names = candidate.Found.Names;
        var winner = names.Select(name => _winners.GetValueOrDefault(name)).FirstOrDefault(other => other is not null);
        if (candidate.IsUntrusted && winner is { IsUntrusted: false })
        {
            return LoseTo(winner, candidate);
        }

        if (
            candidate.IsUntrusted
            && await ProductionSiteAsync(names, cancellationToken).ConfigureAwait(false) is { } production
        )
        {
            return new SiteChoice.LeftOut([
                $"Left out: it is from a test CA, and the site {production.Subject} is not set to use one.",
            ]);
        }

        if (await UnclaimedSiteAsync(candidate.Found, cancellationToken).ConfigureAwait(false) is { } site)
        {
            return new SiteChoice.Chosen(site.Subject, site);
        }

        // Names that only a lapsed forerunner had were given up.
        if (winner is not null && (candidate.HasExpired || names.All(_winners.ContainsKey)))
        {
            return LoseTo(winner, candidate);
        }

        return new SiteChoice.Chosen(names.First(name => !_winners.ContainsKey(name)), Existing: null);
    }

    /// <summary>Keeps worse certificates from the site and the names that this one has got.</summary>
    public void Claim(DomainName subject, Candidate candidate)
    {
        _claimedSubjects.Add(subject);
        foreach (var name in candidate.Found.Names)
        {
            _winners.TryAdd(name, candidate);
        }
    }

    private SiteChoice.LeftOut LoseTo(Candidate winner, Candidate loser)
    {
        var loss = loser.DescribeLossTo(winner);
        var lost = loser.Found.Names.Where(name => !_winners.ContainsKey(name)).ToList();
        return new(lost.Count == 0 ? [loss] : [loss, $"Left out with it: {string.Join(", ", lost)}."]);
    }

    private async Task<Site?> UnclaimedSiteAsync(FoundCertificate found, CancellationToken cancellationToken)
    {
        foreach (var name in found.Names.Where(name => !_claimedSubjects.Contains(name)))
        {
            if (await draft.FindAsync(name, cancellationToken).ConfigureAwait(false) is { } site)
            {
                return site;
            }
        }

        return null;
    }

    private async Task<Site?> ProductionSiteAsync(IEnumerable<DomainName> names, CancellationToken cancellationToken)
    {
        foreach (var name in names)
        {
            var holder = await draft.HolderAsync(name, cancellationToken).ConfigureAwait(false);
            if (holder is not null && !TestCas.Include(config.PlanFor(holder).Settings.Directory))
            {
                return holder;
            }
        }

        return null;
    }
}
