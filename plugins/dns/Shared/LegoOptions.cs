using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace Certwright.Dns;

/// <summary>What the plugins that follow lego's conventions share.</summary>
internal class LegoOptions : PropagationOptions
{
    [RegularExpression("RAW|raw", ErrorMessage = "The only mode is RAW. Leave it out for the default.")]
    [Description(
        "RAW passes the domain, the token and the key authorization, as in lego. "
            + "The default is to pass the record's name and value."
    )]
    public string? Mode { get; set; }

    /// <summary>
    /// In RAW mode the receiver derives the record's name from the domain, which is right for dns-01 alone.
    /// </summary>
    public bool CanPass(Challenge challenge) =>
        string.IsNullOrEmpty(Mode) || challenge is { Type: ChallengeTypes.Dns01, KeyAuthorization: not null };

    /// <summary>What RAW mode passes, or null in the default mode.</summary>
    public (string Domain, string Token, string KeyAuth)? RawOf(Challenge challenge)
    {
        if (string.IsNullOrEmpty(Mode))
        {
            return null;
        }

        if (CanPass(challenge))
        {
            return (challenge.Name.BaseName.Value, challenge.Token, challenge.KeyAuthorization!);
        }

        throw new CertwrightException(
            $"RAW mode cannot pass the {challenge.Type} challenge for {challenge.Name}: "
                + "it serves only dns-01, and needs the key authorization."
        )
        {
            Remedy = "Leave out the mode option, or use dns-01.",
        };
    }
}
