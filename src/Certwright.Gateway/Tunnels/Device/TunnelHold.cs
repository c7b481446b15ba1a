using Certwright.Gateway.Mdns;

namespace Certwright.Gateway.Tunnels.Device;

/// <summary>Holds a device's orders back while it has no tunnel, since their challenges would fail.</summary>
internal sealed class TunnelHold
{
    private readonly Dictionary<TunnelTarget, IReadOnlyList<DomainName>> _open = [];
    private readonly HashSet<DomainName> _held = [];
    private readonly Lock _gate = new();
    private readonly LiveRoutes _routes;
    private readonly CertwrightEngine _engine;

    public TunnelHold(LiveRoutes routes, CertwrightEngine engine)
    {
        (_routes, _engine) = (routes, engine);
        engine.Endpoints.Hold = new(
            "There is no tunnel to the public server, so the CA could not reach this machine.",
            Holds
        );
    }

    public void Opened(TunnelTarget target, IReadOnlyList<DomainName> names)
    {
        lock (_gate)
        {
            _open[target] = names;
        }

        Reconsider();
    }

    public void Closed(TunnelTarget target)
    {
        lock (_gate)
        {
            _open.Remove(target);
        }
    }

    /// <summary>Asks for the held sites again, which would otherwise wait out their minute.</summary>
    public void Reconsider()
    {
        List<DomainName> held;
        lock (_gate)
        {
            held = [.. _held];
            _held.Clear();
        }

        held.ForEach(subject => _ = ResumeAsync(subject));
    }

    // What a closed tunnel would carry is not known, so a name that no open one has must wait for all of them.
    private bool Holds(Site site)
    {
        lock (_gate)
        {
            var carried = _open.Values.SelectMany(names => names);
            var mayOrder =
                _routes.Table.Tunnels.All(_open.ContainsKey)
                || site.Altnames.All(name => LocalZone.Holds(name) || carried.Any(each => each.Covers(name)));
            if (!mayOrder)
            {
                _held.Add(site.Subject);
            }

            return !mayOrder;
        }
    }

    // A job reports its own failure. The first call may join the very job that was held, as it ends.
    private async Task ResumeAsync(DomainName subject)
    {
        for (var call = 0; call < 2; call++)
        {
            Task asking = _engine.GetAsync(subject.Value);
            await asking.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
