using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;

namespace Certwright.Acme;

/// <summary>One run of <see cref="AcmeAccount.IssueAsync"/>.</summary>
internal sealed class Issuance(AcmeAccount account, IssueRequest request, TimeProvider time)
{
    public async Task<string> RunAsync(CancellationToken cancellationToken)
    {
        var wanted = new NewOrderRequest
        {
            Identifiers = request.Csr.Identifiers,
            Profile = request.Profile,
            Replaces = request.Replaces,
        };
        var order = await account.CreateOrderAsync(wanted, cancellationToken).ConfigureAwait(false);
        if (order.Status == AcmeStatus.Pending)
        {
            order = await ProveAsync(order, cancellationToken).ConfigureAwait(false);
        }

        if (order.Status == AcmeStatus.Ready)
        {
            order = await account.FinalizeAsync(order, request.Csr, cancellationToken).ConfigureAwait(false);
        }

        order = await account.WaitForOrderAsync(order, request.Timeout, cancellationToken).ConfigureAwait(false);
        if (order.Status == AcmeStatus.Invalid)
        {
            var authorizations = await ReadAuthorizationsAsync(order, cancellationToken).ConfigureAwait(false);
            var failed = authorizations.Where(authorization => authorization.HasFailed).ToList();
            if (failed.Count > 0)
            {
                throw Failure(failed);
            }
        }

        var chain = await account
            .DownloadCertificateAsync(order, request.PreferredChain, cancellationToken)
            .ConfigureAwait(false);
        return IsForOurKey(chain)
            ? chain
            : throw new AcmeException($"The certificate of order {order.Url} is not for the key of the request.");
    }

    private static AcmeException Failure(List<AcmeAuthorization> failed)
    {
        var problems = failed.ConvertAll(authorization =>
            (
                authorization.Error
                ?? new()
                {
                    Type = AcmeProblem.Namespace + "unauthorized",
                    Detail = $"The authorization is {authorization.Status}",
                }
            ) with
            {
                Identifier = authorization.Ordered,
            }
        );
        var problem = problems is [var only]
            ? only
            : new()
            {
                Type = AcmeProblem.Namespace + "compound",
                Detail = $"{problems.Count} names failed",
                Subproblems = problems,
            };
        return new($"The CA could not validate the order: {problem}.") { Problem = problem };
    }

    /// <summary>
    /// Waits for all, so that nothing is still being published when removal starts, and throws what failed first.
    /// </summary>
    private static async Task ForAllAsync(
        List<AcmeProof> proofs,
        Func<AcmeProof, Task> work,
        bool ignoreFailures = false
    )
    {
        var failures = new ConcurrentQueue<Exception>();
        var attempts = proofs.Select(async proof =>
        {
            try
            {
                await work(proof).ConfigureAwait(false);
            }
            catch (Exception e)
            {
                failures.Enqueue(e);
            }
        });
        await Task.WhenAll(attempts).ConfigureAwait(false);
        if (!ignoreFailures && failures.TryPeek(out var first))
        {
            ExceptionDispatchInfo.Throw(first);
        }
    }

    private async Task<AcmeOrder> ProveAsync(AcmeOrder order, CancellationToken cancellationToken)
    {
        var authorizations = await ReadAuthorizationsAsync(order, cancellationToken).ConfigureAwait(false);
        if (authorizations.Where(authorization => authorization.HasFailed).ToList() is [_, ..] failed)
        {
            throw Failure(failed);
        }

        List<AcmeProof> proofs =
        [
            .. authorizations.Where(authorization => authorization.Status != AcmeStatus.Valid).Select(Choose),
        ];
        try
        {
            await ForAllAsync(proofs, proof => request.SetProof(proof, cancellationToken)).ConfigureAwait(false);
            await ForAllAsync(proofs, proof => account.AnswerChallengeAsync(proof.Challenge, cancellationToken))
                .ConfigureAwait(false);

            // One poll of the order covers all of its names.
            return await account.WaitForOrderAsync(order, request.Timeout, cancellationToken).ConfigureAwait(false);
        }
        finally
        {
            using var cleanup = new CancellationTokenSource(
                request.Timeout > TimeSpan.FromDays(1) ? TimeSpan.FromDays(1) : request.Timeout,
                time
            );
            await ForAllAsync(proofs, proof => request.RemoveProof(proof, cleanup.Token), ignoreFailures: true)
                .ConfigureAwait(false);
        }
    }

    private Task<AcmeAuthorization[]> ReadAuthorizationsAsync(AcmeOrder order, CancellationToken cancellationToken) =>
        Task.WhenAll(
            order.Authorizations.Distinct().Select(url => account.GetAuthorizationAsync(url, cancellationToken))
        );

    private AcmeProof Choose(AcmeAuthorization authorization)
    {
        // The callbacks put the name into paths and zones, so it must be one of ours.
        var asked = authorization.Ordered.Value;
        if (!request.Csr.Identifiers.Any(name => name.Value.Equals(asked, StringComparison.OrdinalIgnoreCase)))
        {
            throw new AcmeException($"The CA asks to validate a name that was not ordered, at {authorization.Url}.");
        }

        return request
            .ChallengeTypes.SelectMany(type => authorization.Challenges.Where(challenge => challenge.Type == type))
            .Select(challenge => AcmeProof.For(account, authorization, challenge))
            .FirstOrDefault(proof => proof is not null)
            ?? throw new AcmeException(
                $"For {authorization.Ordered} the CA offers "
                    + $"{string.Join(", ", authorization.Challenges.Select(challenge => challenge.Type))}, "
                    + $"and no usable {string.Join(" or ", request.ChallengeTypes)} challenge. "
                    + "Serve one of those that it offers."
            );
    }

    private bool IsForOurKey(string chain)
    {
        try
        {
            return KeyImport.Public(Pem.Scan(chain)[0]).Equals(request.Csr.PublicKey);
        }
        catch (KeyFormatException)
        {
            return false;
        }
    }
}
