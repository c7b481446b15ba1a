using Certwright.Configuration;
using Certwright.Plugins;

namespace Certwright.Challenges;

/// <summary>Looks at a proof before the CA does.</summary>
internal sealed class SelfCheck(EngineParts engine)
{
    /// <summary>Null when the proof is in place.</summary>
    public async Task<SiteError?> LookAsync(Challenge challenge, SitePlan plan, CancellationToken cancellationToken)
    {
        if (PluginDescriptor.KindFor(challenge.Type) is not { } kind || new ChallengeChoice(engine, plan).ModuleFor(challenge.Type) is not { } spec)
        {
            return null;
        }

        var plugin = await engine.Plugins.GetAsync<IChallengeHandler>(spec, kind, cancellationToken).ConfigureAwait(false);
        return !plugin.Traits.CanRead || (await plugin.CallAsync("read the proof", token => plugin.Instance.GetAsync(challenge, token), cancellationToken).ConfigureAwait(false)).Contains(challenge.Value)
            ? null
            : new($"{plugin.Module} does not give back the proof that it set.");
    }
}
