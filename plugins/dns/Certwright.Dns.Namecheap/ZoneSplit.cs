namespace Certwright.Dns.Namecheap;

/// <summary>
/// A zone's name in the two parts that the API takes. They meet at the public suffix, which the name alone does not
/// show: example.co.uk is example and co.uk, but sub.example.com is sub.example and com.
/// </summary>
internal sealed record ZoneSplit(string Sld, string Tld)
{
    public KeyValuePair<string, string>[] Fields => [new("SLD", Sld), new("TLD", Tld)];

    /// <summary>The splits to try: with a suffix of two labels, and then of one.</summary>
    public static IEnumerable<ZoneSplit> Of(string zone)
    {
        var labels = zone.Split('.');
        for (var suffix = Math.Min(2, labels.Length - 1); suffix > 0; suffix--)
        {
            yield return new(string.Join('.', labels[..^suffix]), string.Join('.', labels[^suffix..]));
        }
    }
}
