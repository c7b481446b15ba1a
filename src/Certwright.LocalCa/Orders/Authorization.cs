using Certwright.LocalCa.Validation;

namespace Certwright.LocalCa.Orders;

/// <summary>
/// One identifier of one order. Authorizations are not reused, so every order puts the client's challenges to the test.
/// </summary>
internal sealed record Authorization
{
    public required string Id { get; init; }

    public required string OrderId { get; init; }

    public required string AccountId { get; init; }

    public required long Expires { get; init; }

    public required int Position { get; init; }

    public required string Type { get; init; }

    public required string Value { get; init; }

    public required string Token { get; init; }

    public string Status { get; init; } = Protocol.Status.Pending;

    /// <summary>The type of the challenge that decided it.</summary>
    public string? Challenge { get; init; }

    public long? Validated { get; init; }

    /// <summary>The problem document of a failed challenge.</summary>
    public string? Error { get; init; }

    public Identifier Identifier => new(Type, Value);

    /// <summary>
    /// The challenges on offer: all that fit while it is undecided, then the one that decided it (RFC 8555 §7.1.4).
    /// </summary>
    public string[] ChallengeTypes => Challenge is null ? ChallengeType.For(Identifier) : [Challenge];

    public string StatusAt(long now) =>
        Status is Protocol.Status.Pending or Protocol.Status.Valid && now >= Expires ? Protocol.Status.Expired : Status;
}
