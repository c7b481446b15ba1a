using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace Certwright.Configuration;

/// <summary>
/// One entry of <c>hooks</c>. Its references are resolved at each run, so a missing secret costs the hook and no order.
/// </summary>
internal sealed class HookSettings : IValidatableObject
{
    public const string BeforeChallenges = "before-challenges";
    public const string AfterChallenges = "after-challenges";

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
        "domain_verified",
        "domain_moved",
        "domain_removed",
    ];

    private IReadOnlyList<string>? _events;

    [Description(
        "The events that run the hook. The default is `cert_issue` and `cert_renewal`, or for an alert, `error` "
            + "and `cert_expiring`."
    )]
    public IReadOnlyList<string> Events
    {
        get => _events ?? DefaultEvents;
        set => _events = [.. value.Select(name => name.Trim().ToLowerInvariant())];
    }

    [Description(
        "Runs the hook once around a batch of orders, in place of `events`: `before-challenges` or `after-challenges`."
    )]
    public HookMoment? When { get; set; }

    [Description(
        "A program to run, by path or on PATH. It runs without a shell, in the folder that contains the config folder."
    )]
    public string? Command { get; set; }

    [Description("The program's arguments, each passed as it is.")]
    public IReadOnlyList<Deferred> Args { get; set; } = [];

    [Description("Extra environment variables for the program.")]
    public IReadOnlyDictionary<string, Deferred> Env { get; set; } = new Dictionary<string, Deferred>();

    [Description("A URL to post the event to, in place of a command.")]
    public Deferred? Url { get; set; }

    [Description("The key that signs each post. A hook with `url` needs one, unless it has a `format`.")]
    [Secret]
    public Deferred? Secret { get; set; }

    [Description("How long one run may take before a command is ended, with its child processes. The default is 1m.")]
    [DurationRange("1ms", "1h")]
    public TimeSpan Timeout { get; set; } = TimeSpan.FromMinutes(1);

    [Description("Whether a run that failed is tried again. The default is true.")]
    public bool Retry { get; set; } = true;

    [Description("Makes the hook an alert, which posts one chat message to `url` for many events: `slack` or `teams`.")]
    public HookFormat? Format { get; set; }

    [Description("Makes the hook an alert, which sends one e-mail for many events.")]
    public EmailSettings? Email { get; set; }

    public bool IsAlert => Format is not null || Email is not null;

    /// <summary>All that the hook does, with its references unresolved. It may hold secrets.</summary>
    public string Identity
    {
        get
        {
            string?[] mail = Email is null
                ? []
                : [.. Email.To, Email.From, Email.Server, Email.Username, Email.Password?.Text];
            string?[][] parts =
            [
                [.. Events],
                [Command, .. Args.Select(argument => argument.Text)],
                [.. Env.Select(variable => $"{variable.Key}={variable.Value.Text}")],
                [Url?.Text, Secret?.Text, $"{When} {Timeout} {Retry} {Format}"],
                [.. mail, $"{Email?.Port} {Email?.Security} {Email?.CaBundle}"],
            ];
            return string.Join('\n', parts.Select(part => string.Join('\0', part)));
        }
    }

    private IReadOnlyList<string> DefaultEvents =>
        When is not null ? []
        : IsAlert ? ["error", "cert_expiring"]
        : ["cert_issue", "cert_renewal"];

    public bool Wants(string eventName) =>
        When == HookMoment.AfterChallenges ? eventName == AfterChallenges : Events.Contains(eventName);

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

        if (((object?[])[Command, Url, Email]).Count(way => way is not null) != 1 || Command?.Trim() is "")
        {
            yield return new("A hook needs either a command, a url or an email.");
        }

        if (Format is not null && Url is null)
        {
            yield return new("A format needs the url of the channel's webhook.", [nameof(Format)]);
        }

        if (When is not null && (_events is not null || IsAlert))
        {
            yield return new("This cannot go with events, format or email. Make that a second hook.", [nameof(When)]);
        }

        if (Url is not null && !References.AppearIn(Url.Text) && UrlOf(Url.Text) is null)
        {
            yield return new("This must be a full URL, starting with https:// or http://.", [nameof(Url)]);
        }

        if (Url is not null && Format is null && string.IsNullOrEmpty(Secret?.Text))
        {
            yield return new("A webhook needs a secret to sign with, such as ${env:HOOK_SECRET}.", [nameof(Secret)]);
        }

        if (Env.Keys.Any(name => name.Length == 0 || name.AsSpan().ContainsAny('=', '\0')))
        {
            yield return new("A variable's name cannot be empty, or hold = or NUL.", [nameof(Env)]);
        }
    }
}

internal enum HookMoment
{
    BeforeChallenges,
    AfterChallenges,
}

internal enum HookFormat
{
    Slack,
    Teams,
}
