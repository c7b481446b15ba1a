namespace Certwright.Delivery;

/// <summary>Numbers for health and metrics, which can be read without making the parts that keep them.</summary>
internal sealed class DeliveryTotals
{
    private long _givenUpEvents;

    public int FailingTargets { get; set; }

    /// <summary>Whether a round has met a target that each node delivers to.</summary>
    public bool HasMetNodeTargets { get; set; }

    public long GivenUpEvents => Interlocked.Read(ref _givenUpEvents);

    public void GaveUp(int events) => Interlocked.Add(ref _givenUpEvents, events);
}
