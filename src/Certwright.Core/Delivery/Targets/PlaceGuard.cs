using Certwright.Sites;

namespace Certwright.Delivery;

/// <summary>Gives each place, such as a file, to one site. Two would overwrite each other in every round.</summary>
internal sealed class PlaceGuard(
    DeliveryLedger ledger,
    SiteDirectory sites,
    DeliveryConfig config,
    TargetProvider targets
) : IDisposable
{
    private readonly SemaphoreSlim _claiming = new(1);

    /// <exception cref="CertwrightException">Another site's certificate goes there.</exception>
    public async Task ClaimAsync(
        TargetSlot target,
        DomainName subject,
        string location,
        CancellationToken cancellationToken
    )
    {
        await _claiming.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            if (
                await ThrowIfTakenAsync(target, subject, location, cancellationToken).ConfigureAwait(false)
                != subject.Value
            )
            {
                await TryRecordAsync(target, subject, location, cancellationToken).ConfigureAwait(false);
            }
        }
        finally
        {
            _claiming.Release();
        }
    }

    /// <summary>Gives the subject that had the place last, or null.</summary>
    /// <exception cref="CertwrightException">Another site's certificate goes there.</exception>
    public async Task<string?> ThrowIfTakenAsync(
        TargetSlot target,
        DomainName subject,
        string location,
        CancellationToken cancellationToken
    )
    {
        var holder = await ledger.ReadHolderAsync(target.Scope, location, cancellationToken).ConfigureAwait(false);
        return
            holder is not null
            && holder != subject.Value
            && await StillUsesAsync(holder, location, cancellationToken).ConfigureAwait(false)
            ? throw Taken(location, holder)
            : holder;
    }

    public static CertwrightException Taken(string location, string holder) =>
        new($"The certificate of {holder} goes to {location}, so this site's cannot.")
        {
            Remedy = "Put {subject} in the target's paths or name, or give each site a target of its own.",
        };

    public void Dispose() => _claiming.Dispose();

    private async Task TryRecordAsync(
        TargetSlot target,
        DomainName subject,
        string location,
        CancellationToken cancellationToken
    )
    {
        try
        {
            await ledger.WriteHolderAsync(target.Scope, location, subject, cancellationToken).ConfigureAwait(false);
        }
        catch (PluginException)
        {
            // A store that cannot be written must not keep a certificate from its server. The ledger warns of it.
        }
    }

    private async Task<bool> StillUsesAsync(string holder, string location, CancellationToken cancellationToken)
    {
        if (
            await sites.GetBySubjectAsync(DomainName.Parse(holder), cancellationToken).ConfigureAwait(false)
            is not { } site
        )
        {
            return false;
        }

        foreach (var target in config.TargetsOf(site))
        {
            try
            {
                var plugin = await targets.OpenAsync(target, cancellationToken).ConfigureAwait(false);
                if (targets.Locate(plugin, new(site.Subject) { Tenant = site.Tenant }) == location)
                {
                    return true;
                }
            }
            catch (ConfigException)
            {
                // That target is wrong for now, and may be the one.
                return true;
            }
        }

        return false;
    }
}
