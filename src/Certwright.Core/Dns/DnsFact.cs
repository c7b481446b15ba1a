namespace Certwright.Dns;

/// <summary>One question and the answer that it got, which can be asked again to notice a change.</summary>
internal sealed record DnsFact(string Name, RecordType Type, DnsAnswer Answer)
{
    public static DnsFact Unanswered(string name, RecordType type) =>
        new(name, type, new() { Failure = "did not answer" });

    /// <summary>A look-up that fails is no news.</summary>
    public bool IsOutdatedBy(DnsAnswer later)
    {
        if (later.Failure is not null || Answer.Failure is not null)
        {
            return later.Failure is null;
        }

        var hasSameValues = later.Values.Count == Answer.Values.Count && later.Values.All(Answer.Values.Contains);
        return later.Alias != Answer.Alias || later.NoSuchName != Answer.NoSuchName || !hasSameValues;
    }
}

/// <summary>The answers along a name's CNAMEs, from the name itself to their end.</summary>
internal sealed record AliasChain(IReadOnlyList<DnsFact> Facts)
{
    /// <summary>The CNAMEs' targets, in order.</summary>
    public IReadOnlyList<string> Aliases { get; } = [.. Facts.Skip(1).Select(fact => fact.Name)];

    public DnsAnswer Last => Facts[^1].Answer;

    /// <summary>Whether the last target could not be asked, so that the chain may go on.</summary>
    public bool IsCutShort => Last.Failure is not null;

    public void Deconstruct(out IReadOnlyList<string> aliases, out DnsAnswer last) => (aliases, last) = (Aliases, Last);
}
