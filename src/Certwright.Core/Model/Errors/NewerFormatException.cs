using System.Text.Json;
using System.Text.Json.Serialization;

namespace Certwright;

internal sealed class NewerFormatException : CertwrightException
{
    public NewerFormatException()
        : base(
            "A newer release of Certwright wrote this site's or store's state, in a format that this one cannot read."
        ) => Remedy = "Upgrade Certwright.";
}
