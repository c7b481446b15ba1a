using Certwright.Gateway.Relays;

namespace Certwright.Gateway.Routing;

internal sealed record PathRoute(PathPattern Prefix, IHttpRoute Route, ConfigLocation Origin);

/// <summary>The routes of one host pattern: a pass-through, or a tree of path segments.</summary>
internal sealed class HostRoutes
{
    private readonly Node _root = new();
    private ConfigLocation? _first;

    public Backend? Passthrough { get; private set; }

    /// <summary>Gives the earlier route that is in the way, if any.</summary>
    public ConfigLocation? Add(Backend passthrough, ConfigLocation origin)
    {
        var earlier = _first;
        if (earlier is null)
        {
            Passthrough = passthrough;
            _first = origin;
        }

        return earlier;
    }

    /// <summary>Gives the earlier route that is in the way, if any.</summary>
    public ConfigLocation? Add(PathPattern prefix, IHttpRoute route, ConfigLocation origin)
    {
        if (Passthrough is not null)
        {
            return _first;
        }

        _first ??= origin;
        var node = prefix.Segments.Aggregate(_root, (parent, segment) => parent.Child(segment));
        var earlier = node.Route?.Origin;
        node.Route ??= new(prefix, route, origin);
        return earlier;
    }

    /// <summary>
    /// The longest prefix wins; of two as long, the one that names a segment where the other has <c>*</c>.
    /// </summary>
    public PathRoute? Find(RequestPath path) => _root.Find(path.Decoded);

    private sealed class Node
    {
        private Dictionary<string, Node>? _named;
        private Node? _star;

        public PathRoute? Route { get; set; }

        public Node Child(string? segment)
        {
            if (segment is null)
            {
                return _star ??= new();
            }

            (_named ??= []).TryAdd(segment, new());
            return _named[segment];
        }

        public PathRoute? Find(ReadOnlySpan<string> segments)
        {
            if (segments is not [var head, .. var rest])
            {
                return Route;
            }

            var exact = _named?.GetValueOrDefault(head)?.Find(rest);
            var any = _star?.Find(rest);
            var starIsLonger = any?.Prefix.Segments.Count > (exact?.Prefix.Segments.Count ?? 0);
            return starIsLonger ? any : exact ?? Route;
        }
    }
}
