using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace Certwright.PluginSdk;

/// <summary>The options that every DNS provider takes. Derive from it to add credentials.</summary>
public class DnsProviderOptions : IValidatableObject
{
    private const int OneDayInMilliseconds = 86_400_000;

    /// <summary>The API's address. The default is the provider's own.</summary>
    [Description("The API's address, for a sandbox or a proxy. The default is the provider's own.")]
    public string? BaseUrl { get; set; }

    /// <summary>
    /// The record's time to live in seconds, raised to the provider's minimum. The default is the provider's.
    /// </summary>
    [Description(
        "The record's time to live in seconds, raised to the provider's minimum. The default is the module's."
    )]
    [Range(0, 86_400)]
    public int? Ttl { get; set; }

    /// <summary>
    /// Overrides <see cref="ChallengeTraits.PropagationDelay"/>, in milliseconds. The default is the provider's.
    /// </summary>
    [Description(
        "The least time to wait after setting records, in milliseconds. The default is the module's, most often 0."
    )]
    [Range(0, OneDayInMilliseconds)]
    public int? PropagationDelay { get; set; }

    /// <summary>
    /// Overrides <see cref="ChallengeTraits.PropagationTimeout"/>, in milliseconds. The default is the provider's.
    /// </summary>
    [Description(
        "How long records may take to reach every name server, in milliseconds. "
            + "The default is the module's, most often 120000."
    )]
    [Range(1, OneDayInMilliseconds)]
    public int? PropagationTimeout { get; set; }

    /// <summary>Gives a provider's <paramref name="traits"/> with the times that the user has set.</summary>
    public ChallengeTraits ApplyTo(ChallengeTraits traits) =>
        traits with
        {
            PropagationDelay = PropagationDelay is { } delay
                ? TimeSpan.FromMilliseconds(delay)
                : traits.PropagationDelay,
            PropagationTimeout = PropagationTimeout is { } timeout
                ? TimeSpan.FromMilliseconds(timeout)
                : traits.PropagationTimeout,
        };

    /// <summary>Checks <see cref="BaseUrl"/>. An override adds its own results to these.</summary>
    public virtual IEnumerable<ValidationResult> Validate(ValidationContext validationContext)
    {
        if (BaseUrl is not null && !ApiAddress.TryParse(BaseUrl, out _))
        {
            yield return new(ApiAddress.Rule, [nameof(BaseUrl)]);
        }
    }
}
