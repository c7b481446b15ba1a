namespace Certwright;

/// <summary>
/// Where plugins that answer the CA themselves keep their challenges. The engine supplies it to any plugin that asks,
/// and shares it through the store, so that whichever node the CA reaches can answer.
/// </summary>
public interface IProofBoard
{
    /// <summary>Makes the challenge visible to every node.</summary>
    Task PostAsync(Challenge challenge, CancellationToken cancellationToken);

    /// <summary>Gives the values posted in one place, by any node.</summary>
    Task<IReadOnlyList<string>> FindAsync(ProofQuery query, CancellationToken cancellationToken);

    /// <summary>Removes this challenge, and no other.</summary>
    Task WithdrawAsync(Challenge challenge, CancellationToken cancellationToken);
}

/// <summary>The place where the CA looks.</summary>
/// <param name="Type">http-01, tls-alpn-01, or dns-01 for every DNS type.</param>
/// <param name="Key">For these in turn: the token; the name or IP address; the record's name.</param>
public sealed record ProofQuery(string Type, string Key)
{
    /// <summary>The place of <paramref name="challenge"/>.</summary>
    public static ProofQuery For(Challenge challenge) =>
        challenge.Type switch
        {
            ChallengeTypes.Http01 => new(challenge.Type, challenge.Token),
            ChallengeTypes.TlsAlpn01 => new(challenge.Type, challenge.Name.Value),
            _ => new(ChallengeTypes.Dns01, challenge.RecordName ?? ""),
        };
}
