namespace Certwright;

/// <summary>How certificates are served. It is read once, when serving starts.</summary>
public sealed class ServingOptions
{
    /// <summary>The most names whose certificates stay in memory; at least 3. The default is 10,000.</summary>
    public int CacheCapacity
    {
        get;
        set =>
            field =
                value >= 3
                    ? value
                    : throw new ArgumentOutOfRangeException(nameof(value), value, "CacheCapacity must be at least 3.");
    } = 10_000;

    /// <summary>
    /// How long a handshake waits for a certificate that is not in memory; up to an hour. An order goes on after that.
    /// The default is 30 seconds.
    /// </summary>
    public TimeSpan MaxWait
    {
        get;
        set =>
            field =
                value > TimeSpan.Zero && value <= TimeSpan.FromHours(1)
                    ? value
                    : throw new ArgumentOutOfRangeException(
                        nameof(value),
                        value,
                        "MaxWait must be above zero, and at most an hour."
                    );
    } = TimeSpan.FromSeconds(30);

    /// <summary>
    /// The name to serve to a client that asks for none, when the address that it reached is not a site. The default is
    /// none, which refuses it.
    /// </summary>
    public DomainName? FallbackServername { get; set; }

    /// <summary>
    /// Whether the HTTP listener of <c>UseCertwright()</c> redirects to HTTPS, rather than run the app. The default is
    /// true.
    /// </summary>
    public bool RedirectToHttps { get; set; } = true;

    /// <summary>
    /// Paths such as <c>/health</c> at and below which that listener runs the app for any Host, and does not redirect.
    /// The default is none.
    /// </summary>
    public IList<string> ExemptPaths { get; } = [];
}
