using Certwright.Gateway.Settings;

namespace Certwright.Cli.Tokens;

/// <summary>Which names a tunnel's token may have.</summary>
internal static class TunnelNames
{
    private const int MaxNames = 100;

    /// <exception cref="FormatException">It is not a list of names.</exception>
    public static IReadOnlyList<DomainName> Parse(string text)
    {
        var names = Flags.Split(text).Select(DomainName.Parse).Distinct().ToList();
        if (names.Find(name => name.IsIpAddress) is { } address)
        {
            throw new FormatException($"{address} is an address, which no visitor names in a handshake. Give names.");
        }

        return names.Count is > 0 and <= MaxNames
            ? names
            : throw new FormatException($"Give from 1 to {MaxNames} names.");
    }

    /// <exception cref="UsageException">A site, a route or another token has one of them.</exception>
    public static async Task CheckFreeAsync(
        IReadOnlyList<DomainName> names,
        CertwrightEngine engine,
        CancellationToken cancellationToken
    )
    {
        var routes = new RouteReader(engine.Config, engine.Reporter, engine.Config.Latest).Table;
        var now = engine.Time.GetUtcNow();
        var tokens = (await engine.Tokens.ListAsync(cancellationToken)).FindAll(token => token.OpensTunnel(now));
        List<string> conflicts = [];
        foreach (var name in names)
        {
            if (await SiteWithAsync(name, engine.Sites, cancellationToken) is { } site)
            {
                conflicts.Add($"{name} is taken by the site {site.Subject}.");
            }
            else if (Overlaps(name, routes.Names))
            {
                conflicts.Add($"{name} is taken by a route.");
            }
            else if (tokens.Find(token => token.TunnelOverlaps(name)) is { } holder)
            {
                conflicts.Add($"{name} is taken by token {holder.Id}.");
            }
        }

        if (conflicts.Count > 0)
        {
            throw new UsageException(string.Join(' ', conflicts))
            {
                Remedy = "Give other names, or first remove that site or route, or revoke that token.",
            };
        }
    }

    private static bool Overlaps(DomainName name, IEnumerable<DomainName> others) =>
        others.Any(other => other.Covers(name) || name.Covers(other));

    private static async Task<Site?> SiteWithAsync(
        DomainName name,
        SiteRegistry sites,
        CancellationToken cancellationToken
    )
    {
        var site = await sites.GetAsync(name.Value, cancellationToken);
        return site is not null || !name.IsWildcard
            ? site
            : await sites
                .FindAsync(new() { Text = $".{name.BaseName}" }, cancellationToken)
                .FirstOrDefaultAsync(each => Overlaps(name, each.Altnames), cancellationToken);
    }
}
