namespace Certwright.Shared;

/// <summary>Sites in the order in which they come due, unscheduled ones first.</summary>
internal sealed class DueIndex
{
    private readonly Dictionary<string, Site> _bySubject;
    private readonly SortedSet<Site> _inOrder;

    public DueIndex(IEnumerable<Site> sites)
    {
        _bySubject = sites.ToDictionary(site => site.Subject.Value);
        _inOrder = new(_bySubject.Values, Comparer<Site>.Create(Compare));
    }

    public Site? this[string subject] => _bySubject.GetValueOrDefault(subject);

    /// <summary>Whether this is the narrowest index for <paramref name="query"/>.</summary>
    public static bool Serves(SiteQuery query) =>
        query is { DueBy: not null, Subject: null, Names: null, Tenant: null or "" };

    public IEnumerable<Site> Find(SiteQuery query) =>
        From(query.DueAfter)
            .TakeWhile(site => site.Schedule is null || site.Schedule.DueAt <= query.DueBy)
            .Where(query.Matches)
            .Take(query.Limit ?? int.MaxValue);

    public void Put(Site site)
    {
        Remove(site.Subject);
        _bySubject[site.Subject.Value] = site;
        _inOrder.Add(site);
    }

    public void Remove(DomainName subject)
    {
        if (_bySubject.Remove(subject.Value, out var site))
        {
            _inOrder.Remove(site);
        }
    }

    private static int Compare(Site a, Site b) =>
        Nullable.Compare(a.Schedule?.DueAt, b.Schedule?.DueAt) is not 0 and var order
            ? order
            : string.CompareOrdinal(a.Subject.Value, b.Subject.Value);

    private IEnumerable<Site> From(DateTimeOffset? dueAfter) =>
        dueAfter is null ? _inOrder : _inOrder.Reverse().TakeWhile(site => site.Schedule?.DueAt > dueAfter).Reverse();
}
