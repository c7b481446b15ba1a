using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace Certwright.Dns;

/// <summary>
/// The options of every DNS plugin that is not a provider's API. Those projects compile this file in.
/// </summary>
internal class PropagationOptions
{
    protected const int OneDay = 86_400_000;

    [Range(0, OneDay)]
    [Description(
        "The least time to wait after setting records, in milliseconds. The default is the module's, most often 0."
    )]
    public int PropagationDelay { get; set; }

    [Range(1, OneDay)]
    [Description(
        "How long records may take to reach every name server, in milliseconds. "
            + "The default is the module's, most often 120000."
    )]
    public int? PropagationTimeout { get; set; }

    public ChallengeTraits ApplyTo(ChallengeTraits traits) =>
        traits with
        {
            PropagationDelay = TimeSpan.FromMilliseconds(PropagationDelay),
            PropagationTimeout = TimeSpan.FromMilliseconds(
                PropagationTimeout ?? traits.PropagationTimeout.TotalMilliseconds
            ),
        };
}
