using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace Certwright.Configuration;

/// <summary>
/// One entry of <c>hooks</c>. Its references are resolved at each run, so a missing secret costs the hook and no order.
/// </summary>
internal sealed class HookSettings : IValidatableObject
{
    public static readonly IReadOnlyList<string> EventNames =
    [
        "cert_issue",
        "cert_renewal",
        "cert_expiring",
        "error",
        "warning",
        "certificate_order",
        "certificate_status",
        "challenge_select",
        "challenge_status",
        "challenge_remove",
    ];

    [Description("The events that run the hook. The default is cert_issue and cert_renewal.")]
    public IReadOnlyList<string> Events
    {
        get;
        set => field = [.. value.Select(name => name.Trim().ToLowerInvariant())];
    } = ["cert_issue", "cert_renewal"];

    [Description("A program to run: a path, or a name on PATH. No shell reads it.")]
    public string? Command { get; set; }

    [Description("The program's arguments, each passed as it is.")]
    public IReadOnlyList<Deferred> Args { get; set; } = [];

    [Description("Further environment variables for the program.")]
    public IReadOnlyDictionary<string, Deferred> Env { get; set; } = new Dictionary<string, Deferred>();

    [Description("A URL to post the event to, in place of a command.")]
    public Deferred? Url { get; set; }

    [Description("The key that signs each post. A url needs one.")]
    [Secret]
    public Deferred? Secret { get; set; }

    [Description("How long one run may take. The default is 1m.")]
    [DurationRange("1ms", "1h")]
    public TimeSpan Timeout { get; set; } = TimeSpan.FromMinutes(1);

    public static Uri? UrlOf(string text) =>
        Uri.TryCreate(text.Trim(), UriKind.Absolute, out var url) && url.Scheme is "http" or "https" ? url : null;

    public IEnumerable<ValidationResult> Validate(ValidationContext validationContext)
    {
        foreach (var name in Events.Except(EventNames))
        {
            var fix = Spelling.Nearest(name, EventNames) is { } meant
                ? $"Did you mean \"{meant}\"?"
                : $"Use one of: {string.Join(", ", EventNames)}.";
            yield return new($"The event {NameSyntax.Quote(name)} is not known. {fix}", [nameof(Events)]);
        }

        var hasNeither = string.IsNullOrWhiteSpace(Command) && Url is null;
        var hasBoth = Command is not null && Url is not null;
        if (hasNeither || hasBoth)
        {
            yield return new("A hook needs either a command or a url.");
        }

        if (Url is not null && !References.AppearIn(Url.Text) && UrlOf(Url.Text) is null)
        {
            yield return new("This must be a full URL, starting with https:// or http://.", [nameof(Url)]);
        }

        if (Url is not null && string.IsNullOrEmpty(Secret?.Text))
        {
            yield return new("A webhook needs a secret to sign with, such as ${env:HOOK_SECRET}.", [nameof(Secret)]);
        }

        if (Env.Keys.Any(name => name.Length == 0 || name.AsSpan().ContainsAny('=', '\0')))
        {
            yield return new("A variable's name cannot be empty, or hold = or NUL.", [nameof(Env)]);
        }
    }
}
