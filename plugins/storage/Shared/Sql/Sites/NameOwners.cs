namespace Certwright.Storage.Sql;

/// <summary>
/// Which tenant holds each name that a batch touches, and on how many sites, as the batch goes along.
/// </summary>
internal sealed class NameOwners
{
    private readonly Dictionary<string, (string Tenant, long Sites)> _owners = [];

    public static async Task<NameOwners> LoadAsync(
        SqlDialect dialect,
        SqlSession session,
        IEnumerable<DomainName> names
    )
    {
        var owners = new NameOwners();
        foreach (var chunk in names.Select(name => name.Value).Distinct().Chunk(JsonRows.ChunkSize))
        {
            var rows = await session
                .QueryAsync<(string, string, long)>(
                    "SELECT name, min(tenant), count(*) FROM certwright_names "
                        + $"WHERE name {dialect.InNames} GROUP BY name",
                    new { names = dialect.Names(chunk) }
                )
                .ConfigureAwait(false);
            foreach (var (name, tenant, sites) in rows)
            {
                owners._owners[name] = (tenant, sites);
            }
        }

        return owners;
    }

    public static bool Differ(Site? before, Site after) =>
        before is null || before.Tenant != after.Tenant || !before.Altnames.SequenceEqual(after.Altnames);

    /// <summary>Gives up the names of <paramref name="before"/>, and takes those of <paramref name="after"/>.</summary>
    /// <exception cref="NameTakenException">Another tenant holds one of them.</exception>
    public void Move(Site? before, Site after)
    {
        foreach (var name in before?.Altnames ?? [])
        {
            var owner = _owners.GetValueOrDefault(name.Value);
            _owners[name.Value] = (owner.Tenant, Math.Max(0, owner.Sites - 1));
        }

        var tenant = SiteRow.TenantOf(after);
        foreach (var name in after.Altnames)
        {
            var owner = _owners.GetValueOrDefault(name.Value);
            _owners[name.Value] =
                owner.Sites == 0 || owner.Tenant == tenant
                    ? (tenant, owner.Sites + 1)
                    : throw new NameTakenException(name);
        }
    }
}
