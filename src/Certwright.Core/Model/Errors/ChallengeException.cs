using Certwright.Acme;
using Certwright.Challenges;

namespace Certwright;

/// <summary>A name could not be proved.</summary>
internal sealed class ChallengeException(string message, string type) : CertwrightException(message)
{
    public string Type => type;

    /// <summary>The names that the CA refused. None when it was our own check that failed.</summary>
    public IReadOnlyList<DomainName> Names { get; init; } = [];

    /// <summary>Whether the CA has seen it, so that the order is spent.</summary>
    public bool Judged => Names.Count > 0;

    public static ChallengeException From(IReadOnlyList<(DomainName Name, string Type, AcmeProblem? Problem)> refused)
    {
        var (name, type, problem) = refused[0];
        var message = string.Join(
            ' ',
            refused.Select(r =>
                $"The CA could not validate {r.Name} by {r.Type}: {(r.Problem?.Detail ?? r.Problem?.ToString() ?? "it gave no reason").TrimEnd('.')}."
            )
        );
        var remedy = problem switch
        {
            _ when problem?.Is("caa") == true => "Add a CAA record for this CA; `certwright dns records` prints it.",
            _ when type == ChallengeTypes.DnsPersist01 => "Publish the record that `certwright dns records` prints.",
            _ when ChallengeSelector.IsDns(type) =>
                "Check that the plugin writes to the zone that the name's public servers answer from.",
            _ when problem?.Is("dns") == true =>
                $"Give {name} an A or AAAA record that points at this host, or remove it from the site.",
            _ =>
                $"Point {name} at this host, with port {(type == ChallengeTypes.Http01 ? 80 : 443)} open, or use dns-01.",
        };
        return new(message, type)
        {
            Names = [.. refused.Select(r => r.Name)],
            Remedy = $"{remedy} `certwright check {name}` looks closer.",
        };
    }
}
