namespace Certwright;

/// <summary>Which sites to deliver, and how.</summary>
public sealed record DeliveryRequest
{
    /// <summary>The sites to deliver. The default is all.</summary>
    public SiteQuery Query { get; init; } = new();

    /// <summary>Whether to deliver to targets that have the certificate already. The default is false.</summary>
    public bool Force { get; init; }
}
