using Certwright.Acme;
using Certwright.Challenges;

namespace Certwright;

/// <summary>A challenge that the CA did not accept, with its reason if it gave one.</summary>
internal sealed record FailedValidation(DomainName Name, string Type, AcmeProblem? Problem)
{
    /// <summary>Whether a web server should have answered from the webroot plugin's folder.</summary>
    public bool UsesWebroot { get; init; }
}

/// <summary>Control of a name could not be shown.</summary>
internal sealed class ChallengeException(string message, string type) : CertwrightException(message)
{
    public string Type => type;

    /// <summary>The names that the CA refused. None when it was our own check that failed.</summary>
    public IReadOnlyList<DomainName> Names { get; init; } = [];

    /// <summary>Whether the CA has seen it, so that the order is spent.</summary>
    public bool FailedAtCa => Names.Count > 0;

    /// <summary>Whether a CAA record is why the CA refused.</summary>
    public bool IsCaa { get; private init; }

    public static ChallengeException From(IReadOnlyList<FailedValidation> failures)
    {
        var first = failures[0];
        return new(string.Join(' ', failures.Select(Describe)), first.Type)
        {
            Names = [.. failures.Select(failure => failure.Name)],
            IsCaa = first.Problem?.Is("caa") == true,
            Remedy = $"{RemedyFor(first)} `certwright check {first.Name}` looks closer.",
        };
    }

    private static string Describe(FailedValidation failure)
    {
        var reason = failure.Problem?.Detail ?? failure.Problem?.ToString() ?? "it gave no reason";
        return $"The CA could not validate {failure.Name} by {failure.Type}: {reason.TrimEnd('.')}.";
    }

    private static string RemedyFor(FailedValidation failure)
    {
        var (name, type, problem) = failure;
        if (problem?.Is("dns") == true && NameServersFail(problem.Detail ?? ""))
        {
            return $"The name servers of {name} fail or do not answer. Check them, and the domain's DNSSEC.";
        }

        if (problem?.Is("caa") == true)
        {
            return "Add a CAA record for this CA; `certwright dns records` prints it.";
        }

        if (type == ChallengeTypes.DnsPersist01)
        {
            return "Publish the record that `certwright dns records` prints.";
        }

        if (ChallengeKinds.IsDns(type))
        {
            return "Check that the plugin writes to the zone that the name's public servers answer from.";
        }

        if (problem?.Is("dns") == true)
        {
            return $"Give {name} an A or AAAA record that points at this host, or remove it from the site.";
        }

        var port = type == ChallengeTypes.Http01 ? 80 : 443;
        if (name.IsIpAddress)
        {
            return $"Check that {name} is an address of this host, with port {port} open.";
        }

        var somethingAnswered = problem is not null && (problem.Is("unauthorized") || problem.Is("incorrectResponse"));
        if (failure.UsesWebroot)
        {
            return somethingAnswered ? WebrootAdvice.ForWrongAnswer(name) : WebrootAdvice.ForNoAnswer(name, port);
        }

        return somethingAnswered
            ? $"Another server answers on port {port}. Point {name} at this host, "
                + "have any proxy in front pass challenges on, or use dns-01."
            : $"Point {name} at this host, with port {port} open, or use dns-01.";
    }

    private static bool NameServersFail(string detail) =>
        detail.Contains("SERVFAIL", StringComparison.Ordinal)
        || detail.Contains("DNSSEC", StringComparison.Ordinal)
        || detail.Contains("timed out", StringComparison.Ordinal);
}
