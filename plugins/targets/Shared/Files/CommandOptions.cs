using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace Certwright.Target;

/// <summary>A test or reload command. It serves a whole batch, so no site's name is filled into it.</summary>
internal sealed class CommandOptions : IValidatableObject
{
    [Required]
    [Description("A program: a path, or a name on PATH. No shell reads it.")]
    public string Command { get; set; } = "";

    [Description("The program's arguments, each passed as it is.")]
    public IReadOnlyList<string> Args { get; set; } = [];

    [Description("How long it may take, within pluginTimeout. The default is 1m.")]
    public TimeSpan Timeout { get; set; } = TimeSpan.FromMinutes(1);

    public IReadOnlyList<string> Words => [Command, .. Args];

    public static CertwrightException Failure(string role, string command, int? status, string said) =>
        new($"The {role} command, {command}, ended with status {status}. {said}".TrimEnd())
        {
            Remedy =
                role == "test"
                    ? "The new files are in place, and the reload was not run. Fix what the test reports."
                    : "The new files are in place, but may not be in use. Check that the server is running.",
        };

    public IEnumerable<ValidationResult> Validate(ValidationContext validationContext) =>
        Timeout > TimeSpan.Zero && Timeout <= TimeSpan.FromHours(1)
            ? []
            : [new("This must be more than 0s, and at most 1h.", [nameof(Timeout)])];
}
