namespace Certwright.Delivery;

/// <summary>Events that a hook will never get, counted and named in bounded space.</summary>
internal sealed class GivenUpEvents
{
    private const int MostNamed = 100;

    private readonly List<string> _named = [];

    public GivenUpEvents(params IEnumerable<HookEvent> events)
    {
        foreach (var pending in events)
        {
            Add(pending);
        }
    }

    public int Count { get; private set; }

    public void Add(HookEvent pending)
    {
        if (Count++ < MostNamed)
        {
            _named.Add(pending.Subject is null ? pending.Name : $"{pending.Name} of {pending.Subject}");
        }
    }

    public override string ToString() =>
        $"{Count:N0} {(Count == 1 ? "event" : "events")}: {string.Join(", ", _named.Distinct())}"
        + (Count > MostNamed ? $" and {Count - MostNamed:N0} more" : "");
}
