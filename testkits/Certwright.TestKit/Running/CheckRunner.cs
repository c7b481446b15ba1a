namespace Certwright.TestKit;

/// <summary>
/// Runs checks one after another, each on its own instances, so that nothing a plugin does escapes as more than a
/// failed check.
/// </summary>
internal sealed class CheckRunner<TPlugin, TRun>(string kit, KitOptions options, Func<TRun> start)
    where TPlugin : class
    where TRun : CheckRun<TPlugin>
{
    private const int MostHangs = 3;

    private readonly List<string> _notes = [];
    private Dictionary<string, bool>? _features;
    private int _hangs;
    private bool _hasWorked;
    private string? _reasonToSkip;

    public async Task<KitReport> RunAsync(IReadOnlyList<Check<TRun>> checks, CancellationToken cancellationToken)
    {
        ArgumentOutOfRangeException.ThrowIfLessThanOrEqual(options.CheckTimeout, TimeSpan.Zero);
        var results = new List<CheckResult>();
        foreach (var check in Select(checks))
        {
            cancellationToken.ThrowIfCancellationRequested();
            var result = _reasonToSkip is null
                ? await RunAsync(check, cancellationToken).ConfigureAwait(false)
                : new CheckResult(check.Name, CheckOutcome.Skipped) { Reason = _reasonToSkip };
            cancellationToken.ThrowIfCancellationRequested();
            results.Add(result);
            options.Progress?.Report(result);
        }

        return new KitReport(kit, results, _features ?? [], [.. _notes.Distinct()]);
    }

    private IEnumerable<Check<TRun>> Select(IReadOnlyList<Check<TRun>> checks)
    {
        if (options.Only is not { } only)
        {
            return checks;
        }

        var names = checks.Select(check => check.Name).ToList();
        return only.Count > 0 && only.All(names.Contains)
            ? checks.Where(check => only.Contains(check.Name))
            : throw new ArgumentException(
                $"Only is {Expect.List(only)}, but must name checks of the {kit} kit: {string.Join(", ", names)}."
            );
    }

    private async Task<CheckResult> RunAsync(Check<TRun> check, CancellationToken cancellationToken)
    {
        var run = start();
        var result = await GuardAsync(
                check,
                run,
                token =>
                {
                    run.Token = token;
                    _features ??= run.Features().ToDictionary();
                    return check.Body(run);
                },
                cancellationToken
            )
            .ConfigureAwait(false);

        _hasWorked |= run.HasWorked || result.Outcome == CheckOutcome.Passed;

        // A cancelled kit still cleans up.
        using (var timeout = new CancellationTokenSource(options.CheckTimeout, options.TimeProvider))
        {
            await run.CleanUpAsync(timeout.Token).ConfigureAwait(false);
        }

        var disposal = check with { Remedy = "Dispose must end soon, and must not throw." };
        var disposed = await GuardAsync(disposal, run, _ => run.DisposeInstancesAsync(), CancellationToken.None)
            .ConfigureAwait(false);
        _notes.AddRange(run.Notes);
        return result.Outcome != CheckOutcome.Failed && disposed.Outcome == CheckOutcome.Failed ? disposed : result;
    }

    private async Task<CheckResult> GuardAsync(
        Check<TRun> check,
        TRun run,
        Func<CancellationToken, Task> work,
        CancellationToken cancellationToken
    )
    {
        using var timeout = new CancellationTokenSource(options.CheckTimeout, options.TimeProvider);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(timeout.Token, cancellationToken);
        var token = either.Token;
        try
        {
            // On another thread, because a plugin may block without ever giving a task.
            await Task.Run(() => work(token), token).WaitAsync(token).ConfigureAwait(false);
            return new CheckResult(check.Name, CheckOutcome.Passed);
        }
        catch (CheckSkippedException e)
        {
            return new CheckResult(check.Name, CheckOutcome.Skipped) { Reason = e.Message };
        }
        catch (CheckFailedException e)
        {
            return Failed(e.Expected, e.Message, check.Remedy);
        }
        catch (Exception) when (timeout.IsCancellationRequested)
        {
            if (++_hangs >= MostHangs)
            {
                _reasonToSkip = $"the plugin has already hung {MostHangs} times";
            }

            return Failed(
                $"an answer within {options.CheckTimeout}",
                "none",
                $"If the plugin is only slow, raise CheckTimeout. {check.Remedy}"
            );
        }
        catch (CertwrightException e) when (_features is not null && !_hasWorked && !run.HasWorked)
        {
            // A wrong address or credential would fail every check, each after its own retries.
            _reasonToSkip = "the first call to the plugin failed";
            return Failed(
                "no exception",
                Expect.Show(e),
                "No call has worked yet, so check the plugin's options, the kit's options and the service. "
                    + $"If they are right: {check.Remedy}"
            );
        }
        catch (Exception e)
        {
            return Failed("no exception", Expect.Show(e), check.Remedy);
        }

        CheckResult Failed(string expected, string actual, string remedy) =>
            new(check.Name, CheckOutcome.Failed)
            {
                Steps = run.Steps,
                Expected = expected,
                Actual = actual,
                Remedy = remedy,
            };
    }
}
