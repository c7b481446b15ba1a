using System.Text.Json.Nodes;
using Certwright.Shared;

namespace Certwright.Acme;

public sealed partial class AcmeAccount
{
    /// <summary>
    /// The token joined to the key's thumbprint (RFC 8555 section 8.1), which is the body of an http-01 response.
    /// </summary>
    /// <exception cref="ArgumentException">The token is not base64url.</exception>
    public string KeyAuthorization(string token) =>
        Jws.IsBase64Url(token)
            ? $"{token}.{Key.Thumbprint}"
            : throw new ArgumentException("A token has only base64url characters.", nameof(token));

    /// <summary>Reads an authorization.</summary>
    public async Task<AcmeAuthorization> GetAuthorizationAsync(
        Uri url,
        CancellationToken cancellationToken = default
    ) =>
        AcmeAuthorization.Read(
            await SendAsync(new(AcmeStep.Authorization, url), cancellationToken).ConfigureAwait(false)
        );

    /// <summary>
    /// Tells the CA that the response is in place. A challenge that has been answered already is left alone.
    /// </summary>
    public async Task<AcmeChallenge> AnswerChallengeAsync(
        AcmeChallenge challenge,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(challenge);
        if (IsAnswered(challenge))
        {
            return challenge;
        }

        try
        {
            var response = await SendAsync(new(AcmeStep.Challenge, challenge.Url, new JsonObject()), cancellationToken)
                .ConfigureAwait(false);
            return response.Read(AcmeChallenge.Read) ?? challenge;
        }
        catch (AcmeException e) when (ReplyPolicy.Judge(e).Kind == ReplyKind.AlreadyAnswered)
        {
            // Boulder shows a challenge as pending while it is validated, so reading it would not tell.
            return challenge with { Status = AcmeStatus.Processing };
        }
        catch (AcmeException e) when (e.RetryAt is null)
        {
            // The reply may have been lost, or another order that shares the authorization may have answered first.
            var current = await TryReadAsync(
                    new(AcmeStep.Challenge, challenge.Url),
                    reply => reply.Read(AcmeChallenge.Read),
                    cancellationToken
                )
                .ConfigureAwait(false);
            if (current is not null && IsAnswered(current))
            {
                return current;
            }

            throw;
        }
    }

    /// <summary>
    /// Polls until the authorization is valid or has failed. A failed one is returned, not thrown; see
    /// <see cref="AcmeAuthorization.HasFailed"/> and <see cref="AcmeAuthorization.Error"/>.
    /// </summary>
    /// <exception cref="AcmeTimeoutException">It was still pending after <paramref name="timeout"/>.</exception>
    public Task<AcmeAuthorization> WaitForAuthorizationAsync(
        Uri url,
        TimeSpan timeout,
        CancellationToken cancellationToken = default
    ) =>
        Poller.WaitAsync(
            new(AcmeStep.Authorization, url),
            response =>
            {
                var read = AcmeAuthorization.Read(response);
                return Task.FromResult(read.HasFailed || read.Status == AcmeStatus.Valid ? read : null);
            },
            null,
            timeout,
            cancellationToken
        );

    /// <summary>
    /// Gives up an authorization, so that the next order must validate the name again (RFC 8555 section 7.5.2).
    /// </summary>
    public async Task<AcmeAuthorization> DeactivateAuthorizationAsync(
        Uri url,
        CancellationToken cancellationToken = default
    ) =>
        AcmeAuthorization.Read(
            await SendAsync(new(AcmeStep.Deactivation, url, Deactivation()), cancellationToken).ConfigureAwait(false)
        );

    private static bool IsAnswered(AcmeChallenge challenge) =>
        challenge.Status is AcmeStatus.Processing or AcmeStatus.Valid or AcmeStatus.Invalid;
}
