namespace Certwright.Shared;

/// <summary>What a failed request to a CA means.</summary>
/// <param name="Kind">The cause.</param>
/// <param name="IsPassing">Whether it may go away with nobody's help. An order is kept through such a fault.</param>
/// <param name="Remedy">What the user is told to do, when more can be said than the CA did.</param>
internal sealed record Verdict(ReplyKind Kind, bool IsPassing, string? Remedy)
{
    /// <summary>How often the request is sent again before the fault is reported.</summary>
    public int Repeats { get; init; }

    /// <summary>Whether the CA, or the way to it, is out of order, whatever is asked.</summary>
    public bool IsOutage =>
        Kind
            is ReplyKind.Unreachable
                or ReplyKind.Proxy
                or ReplyKind.Tls
                or ReplyKind.Lost
                or ReplyKind.ServerFault
                or ReplyKind.Busy;

    public PauseScope Pauses { get; init; } = IsPassing ? PauseScope.Request : PauseScope.Names;
}

/// <summary>What must wait after a failed request.</summary>
internal enum PauseScope
{
    /// <summary>Only this request; its order is resumed.</summary>
    Request,

    /// <summary>Orders for these names.</summary>
    Names,

    /// <summary>Every order of the account, on every node.</summary>
    Account,
}

internal enum ReplyKind
{
    /// <summary>No connection could be made to the CA.</summary>
    Unreachable,

    /// <summary>The proxy could not be reached, or would not let the request through.</summary>
    Proxy,

    /// <summary>The CA's own HTTPS certificate was not accepted.</summary>
    Tls,

    /// <summary>No whole reply came, so the request may or may not have taken effect.</summary>
    Lost,

    /// <summary>The reply is not ACME.</summary>
    Unusable,

    /// <summary>The CA failed, or lost our nonce.</summary>
    ServerFault,

    /// <summary>The CA wants fewer requests.</summary>
    Busy,

    /// <summary>The CA does not find what it has handed out, as happens while its replicas lag.</summary>
    Lagging,

    /// <summary>The order or authorization was still in progress at our deadline.</summary>
    Unfinished,

    /// <summary>A limit on the account's orders for new names.</summary>
    OrderLimit,

    /// <summary>Any other rate limit.</summary>
    RateLimit,

    /// <summary>The challenge is being validated already.</summary>
    AlreadyAnswered,

    /// <summary>The CA does not do this at all.</summary>
    Unsupported,

    /// <summary>The CA does not take the key that signed, or the key in the CSR.</summary>
    KeyRefused,

    /// <summary>The account is unknown, closed, or has no right to this.</summary>
    AccountRefused,

    /// <summary>The CA does not issue for a name.</summary>
    NameRefused,

    /// <summary>Any other refusal.</summary>
    Refused,
}
