using System.ComponentModel.DataAnnotations;

namespace Certwright.Configuration;

/// <summary><see cref="ServingOptions"/> as the host's configuration gives them, where any may be missing.</summary>
internal sealed class ServingSection
{
    [Range(3, int.MaxValue)]
    public int? CacheCapacity { get; set; }

    [DurationRange("1ms", "1h")]
    public TimeSpan? MaxWait { get; set; }

    public DomainName? FallbackServername { get; set; }

    public bool? RedirectToHttps { get; set; }

    public List<string> ExemptPaths { get; set; } = [];

    public void ApplyTo(ServingOptions options)
    {
        options.CacheCapacity = CacheCapacity ?? options.CacheCapacity;
        options.MaxWait = MaxWait ?? options.MaxWait;
        options.FallbackServername = FallbackServername ?? options.FallbackServername;
        options.RedirectToHttps = RedirectToHttps ?? options.RedirectToHttps;
        ExemptPaths.ForEach(options.ExemptPaths.Add);
    }
}
