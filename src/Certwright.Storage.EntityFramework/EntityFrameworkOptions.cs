using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace Certwright.Storage.EntityFramework;

internal sealed class EntityFrameworkOptions
{
    [Description("How often to look for changes that other nodes made. The default is 2s.")]
    [Range(
        typeof(TimeSpan),
        "00:00:00.010",
        "01:00:00",
        ErrorMessage = "This must be from 10ms to 1h.",
        ParseLimitsInInvariantCulture = true
    )]
    public TimeSpan PollInterval { get; set; } = TimeSpan.FromSeconds(2);
}
