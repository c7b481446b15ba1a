using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace Certwright.Dns;

/// <summary>What the plugins that run another tool's DNS providers share.</summary>
internal abstract class BridgeOptions : PropagationOptions, IValidatableObject
{
    [Required]
    [RegularExpression("[A-Za-z0-9][A-Za-z0-9_]*", ErrorMessage = "provider is a name of letters, digits and _.")]
    [Description("The tool's name for the DNS provider.")]
    public string Provider { get; set; } = "";

    [Secret]
    [Description("The provider's credentials and settings, as the environment variables that the tool reads.")]
    public Dictionary<string, string?>? Env { get; set; }

    [Range(1, OneDay)]
    [Description("How long one run may take, in milliseconds. The default is 120000.")]
    public int Timeout { get; set; } = 120_000;

    [Description(
        "Whether each challenge is validated and removed before the next, "
            + "for a provider that holds one value. The default is false."
    )]
    public bool OneAtATime { get; set; }

    public IEnumerable<ValidationResult> Validate(ValidationContext validationContext)
    {
        foreach (var (name, value) in Env ?? [])
        {
            if (name is "" || name.AsSpan().ContainsAny("= \0") || value?.Contains('\0') == true)
            {
                // The name is not repeated: written as NAME=VALUE, it holds the secret.
                yield return new(
                    "Write each variable of env as \"NAME\": \"value\", with no = or space in its name.",
                    [nameof(Env)]
                );
            }
        }
    }

    /// <summary>
    /// The limits of a tool whose provider is unknown, and so may be slow and may rewrite whole zones.
    /// </summary>
    public ChallengeTraits ToTraits() =>
        ApplyTo(
            new()
            {
                // A call may be two runs, or a wait and a run. The run's own timeout has the better error.
                CallTimeout = (2 * TimeSpan.FromMilliseconds(Timeout)) + TimeSpan.FromSeconds(60),
                PropagationTimeout = TimeSpan.FromMinutes(10),
                OneAtATime = OneAtATime,
                WriteScope = WriteScope.Zone,
            }
        );
}
