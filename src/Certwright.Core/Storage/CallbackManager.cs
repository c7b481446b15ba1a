namespace Certwright.Storage;

/// <summary>The host's own data as the manager.</summary>
internal sealed class CallbackManager(Func<SiteLookup, CancellationToken, Task<Site?>> find) : IManager
{
    public const string Module = "CertwrightOptions.FindSite";

    public async Task<Site?> GetAsync(SiteLookup lookup, CancellationToken cancellationToken) =>
        (await find(lookup, cancellationToken).ConfigureAwait(false))?.Copy();

    public Task SetAsync(SiteChange change, CancellationToken cancellationToken) =>
        throw new CertwrightException("The sites are the host's own data.") { Remedy = "Change the site there." };
}
