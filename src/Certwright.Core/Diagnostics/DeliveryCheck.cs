using System.Collections.Concurrent;
using Certwright.Configuration;
using Certwright.Delivery;

namespace Certwright.Diagnostics;

/// <summary>The targets and hooks of one check or dry run. Nothing is delivered, and no hook is run.</summary>
internal sealed class DeliveryCheck(
    DeliveryConfig config,
    Lazy<TargetProvider> targets,
    Lazy<PlaceGuard> places,
    Lazy<HookRunner> hooks,
    References references,
    TimeProvider time
)
{
    private readonly ConcurrentDictionary<string, Breaker> _breakers = new();

    // Before the first delivery, the store does not know which site a place belongs to.
    private readonly ConcurrentDictionary<string, DomainName> _holders = new();

    public async Task<IReadOnlyList<Finding>> RunAsync(Site site, CancellationToken cancellationToken)
    {
        var settings = config.SettingsOf(site);
        var misfits = config.Defaults.Warnings.Union(settings.Warnings);
        List<Finding> found =
        [
            .. misfits.Select(each => Finding.Warning(Topics.Config, references.Scrub($"{each}"), null)),
        ];
        foreach (var hook in config.HooksOf(site))
        {
            found.AddRange(
                await TryAsync(Topics.Hook, $"The hook {hook.Name}", () =>
                        Task.Run(() => hooks.Value.Check(hook.Settings))
                    )
                    .ConfigureAwait(false)
            );
        }

        foreach (var target in settings.Targets)
        {
            found.AddRange(
                await TryAsync(Topics.Target, $"The target {target.Name}", () =>
                        CheckAsync(target, site, cancellationToken)
                    )
                    .ConfigureAwait(false)
            );
        }

        return found;
    }

    private async Task<IEnumerable<Finding>> TryAsync(string topic, string name, Func<Task> check)
    {
        var findings = new Findings(references);
        return await findings.TryAsync(topic, check).ConfigureAwait(false)
            ? [Finding.Ok(topic, $"{name} shows no problem.")]
            : findings.Select(each =>
                each.Topic == topic ? each with { Message = $"{name} would fail. {each.Message}" } : each
            );
    }

    private async Task CheckAsync(ConfiguredTarget target, Site site, CancellationToken cancellationToken)
    {
        var plugin = await targets.Value.OpenAsync(target, cancellationToken).ConfigureAwait(false);
        var seen = new TargetSite(site.Subject) { Tenant = site.Tenant };
        var slot = targets.Value.SlotOf(target);
        foreach (var location in targets.Value.Locate(plugin, seen))
        {
            var recorded = await places
                .Value.ThrowIfTakenAsync(slot, site.Subject, location, force: false, cancellationToken)
                .ConfigureAwait(false);
            if (
                recorded?.Subject != site.Subject.Value
                && _holders.GetOrAdd(location, site.Subject) is var holder
                && holder != site.Subject
            )
            {
                throw PlaceGuard.Taken(location, holder);
            }
        }

        if (plugin.Instance is ITargetChecker checker)
        {
            await _breakers
                .GetOrAdd(target.Id, _ => new(time))
                .CallAsync(plugin, "pass its check", token => checker.CheckAsync(seen, token), cancellationToken)
                .ConfigureAwait(false);
        }
    }
}
