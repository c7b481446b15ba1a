using Certwright.Shared;

namespace Certwright.Acme;

/// <summary>The CA refused a request, could not be reached, or gave a reply that cannot be used.</summary>
/// <param name="message">What happened, in the CA's own words where it gave any.</param>
/// <param name="innerException">The cause, if any.</param>
public class AcmeException(string message, Exception? innerException = null) : Exception(message, innerException)
{
    private bool _isTransient;

    /// <summary>What the failed request was for.</summary>
    public AcmeStep Step { get; init; }

    /// <summary>The CA's problem document, when it sent one.</summary>
    public AcmeProblem? Problem { get; init; }

    /// <summary>The HTTP status, when there was a reply.</summary>
    public int? StatusCode { get; init; }

    /// <summary>The time before which the CA does not want to be asked again.</summary>
    public DateTimeOffset? RetryAt { get; init; }

    /// <summary>Whether the same request may work later: a network fault, a timeout, or a failing or busy CA.</summary>
    public bool IsTransient
    {
        get => _isTransient;
        init => _isTransient = value;
    }

    /// <summary>The terms that must be agreed to, when they are the cause.</summary>
    public Uri? TermsOfService { get; init; }

    /// <summary>Whether the problem is of this ACME type, such as <c>rateLimited</c>.</summary>
    public bool Is(string shortType) => Problem?.Is(shortType) ?? false;

    /// <summary>Sets <see cref="IsTransient"/> by the policy, once all else is set.</summary>
    internal AcmeException Judged()
    {
        _isTransient = ReplyPolicy.Judge(this).IsOutage;
        return this;
    }
}
