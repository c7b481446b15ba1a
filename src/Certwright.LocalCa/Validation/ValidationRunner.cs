using System.Security.Authentication;
using Certwright.LocalCa.Hosting;
using Certwright.LocalCa.Orders;
using Certwright.LocalCa.Protocol;
using Certwright.LocalCa.Storage;

namespace Certwright.LocalCa.Validation;

/// <summary>
/// Runs validations in the background, one for each authorization. Only results are stored: after a crash the challenge
/// is pending again, and not stuck in processing.
/// </summary>
internal sealed class ValidationRunner(CaSettings settings, Database database) : IAsyncDisposable
{
    private const int MaxRunning = 4096;
    private static readonly TimeSpan Deadline = TimeSpan.FromSeconds(30);
    private readonly Lock _gate = new();
    private readonly Dictionary<string, (string Type, Task Task)> _running = [];
    private readonly CancellationTokenSource _stop = new();
    private readonly Resolver _resolver = new(settings.DnsResolvers);
    private readonly AuthorizationStore _authorizations = new(database);

    public string? RunningType(string authorizationId)
    {
        lock (_gate)
        {
            return _running.GetValueOrDefault(authorizationId).Type;
        }
    }

    /// <summary>Starts validating, or joins the validation that is under way.</summary>
    public Task Start(string authorizationId, ChallengeResponse challenge)
    {
        lock (_gate)
        {
            if (_running.TryGetValue(authorizationId, out var running))
            {
                return running.Type == challenge.Type
                    ? running.Task
                    : throw ProblemException.Malformed(
                        $"The authorization's {running.Type} challenge is being validated."
                    );
            }

            if (_stop.IsCancellationRequested || _running.Count >= MaxRunning)
            {
                throw new ProblemException(
                    "rateLimited",
                    "The CA is too busy to validate, or is stopping. Try again shortly.",
                    503
                );
            }

            var task = Task.Run(() => RunAsync(authorizationId, challenge));
            _running.Add(authorizationId, (challenge.Type, task));
            return task;
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync().ConfigureAwait(false);
        Task all;
        lock (_gate)
        {
            all = Task.WhenAll(_running.Values.Select(running => running.Task));
        }

        await all.ConfigureAwait(false);
        _stop.Dispose();
    }

    private async Task RunAsync(string authorizationId, ChallengeResponse challenge)
    {
        try
        {
            var problem = await ValidateAsync(challenge).ConfigureAwait(false);
            if (_stop.IsCancellationRequested)
            {
                return;
            }

            if (problem is not null)
            {
                settings.Logger.ValidationFailed(challenge.Identifier, challenge.Type, problem.Message);
            }

            _authorizations.Decide(
                authorizationId,
                challenge.Type,
                problem,
                settings.Clock.GetUtcNow().ToUnixTimeSeconds()
            );
        }
        catch (Exception e)
        {
            settings.Logger.Failed(e);
        }
        finally
        {
            lock (_gate)
            {
                _running.Remove(authorizationId);
            }
        }
    }

    private async Task<ProblemException?> ValidateAsync(ChallengeResponse challenge)
    {
        // Real time: a fake clock would let a silent host hold the validation for ever.
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(_stop.Token);
        deadline.CancelAfter(Deadline);
        try
        {
            await (
                challenge.Type switch
                {
                    ChallengeType.Http => new HttpValidator(settings, _resolver).ValidateAsync(
                        challenge,
                        deadline.Token
                    ),
                    ChallengeType.TlsAlpn => new TlsAlpnValidator(settings, _resolver).ValidateAsync(
                        challenge,
                        deadline.Token
                    ),
                    _ => new DnsValidator(_resolver, settings.Clock).ValidateAsync(challenge, deadline.Token),
                }
            ).ConfigureAwait(false);
            return null;
        }
        catch (Exception e)
        {
            // Whatever the host did, the challenge must end, and say why.
            if ((e as ProblemException ?? e.InnerException as ProblemException) is { } problem)
            {
                return problem;
            }

            var isTls = e is AuthenticationException || e.InnerException is AuthenticationException;
            var reason = deadline.IsCancellationRequested
                ? $"no answer in {Deadline.TotalSeconds} seconds."
                : ProblemException.Quote(e.GetBaseException().Message);
            return new ProblemException(
                isTls ? "tls" : "connection",
                $"Could not fetch the {challenge.Type} response for {challenge.Identifier}: {reason}"
            );
        }
    }
}
