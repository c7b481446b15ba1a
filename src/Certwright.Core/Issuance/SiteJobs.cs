using System.Text.Json.Nodes;

namespace Certwright.Issuance;

/// <summary>Each site has at most one job, which every caller joins: a command, a handshake or the timer.</summary>
internal sealed class SiteJobs(Lazy<SiteJob> siteJob, EngineLifetime lifetime)
{
    private readonly Dictionary<DomainName, Entry> _jobs = [];

    /// <summary>How many jobs are running or waiting.</summary>
    public int Count => _jobs.Count;

    /// <summary>
    /// Throws only for cancellation. The job is cancelled when all its callers have, and the last waits for it to clean
    /// up.
    /// </summary>
    public async Task<RenewalResult> RunAsync(Site site, JobRequest request, CancellationToken cancellationToken)
    {
        while (true)
        {
            var entry = Join(site, request, cancellationToken);
            try
            {
                var result = await entry.Task.WaitAsync(cancellationToken).ConfigureAwait(false);
                if (Answers(entry, result, site, request))
                {
                    return result;
                }
            }
            catch (OperationCanceledException)
                when (!cancellationToken.IsCancellationRequested && !lifetime.Stopping.IsCancellationRequested)
            {
                // It was joined just as its last caller cancelled it.
            }
            finally
            {
                await LeaveAsync(entry).ConfigureAwait(false);
            }
        }
    }

    /// <summary>The site's job, if one is running.</summary>
    public Task? Running(DomainName subject)
    {
        lock (_jobs)
        {
            return _jobs.GetValueOrDefault(subject)?.Task;
        }
    }

    /// <summary>Ends when the jobs that are running now have.</summary>
    public async Task DrainAsync()
    {
        Task[] running;
        lock (_jobs)
        {
            running = [.. _jobs.Values.Select(entry => entry.Task)];
        }

        await Task.WhenAll(running).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    // A job that was started for less, or for the site as it was before an edit, does not answer this caller.
    private static bool Answers(Entry entry, RenewalResult result, Site site, JobRequest request)
    {
        var didEnough = result.Outcome switch
        {
            RenewalOutcome.Unchanged => entry.Request.Force || !request.Force,
            RenewalOutcome.Deferred => entry.Request.SkipBackoff || !request.SkipBackoff,
            _ => true,
        };
        var gotCertificate = result.Outcome is RenewalOutcome.Issued or RenewalOutcome.Renewed;
        var lookedEnough = gotCertificate || entry.Request.Verify || !request.Verify;
        return didEnough && lookedEnough && WantsTheSame(entry.Site, site);
    }

    private static bool WantsTheSame(Site one, Site other) =>
        ReferenceEquals(one, other)
        || (
            one.Tenant == other.Tenant
            && one.Altnames.SequenceEqual(other.Altnames)
            && JsonNode.DeepEquals(one.Settings, other.Settings)
        );

    private Entry Join(Site site, JobRequest request, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        lifetime.Stopping.ThrowIfCancellationRequested();
        lock (_jobs)
        {
            if (!_jobs.TryGetValue(site.Subject, out var entry))
            {
                _jobs[site.Subject] = entry = new(
                    site,
                    request,
                    CancellationTokenSource.CreateLinkedTokenSource(lifetime.Stopping)
                );
                entry.Task = Task.Run(() => WorkAsync(entry), CancellationToken.None);
            }

            entry.Callers++;
            return entry;
        }
    }

    private async Task<RenewalResult> WorkAsync(Entry entry)
    {
        try
        {
            return await siteJob
                .Value.RunAsync(entry.Site, entry.Request, entry.Cancellation.Token)
                .ConfigureAwait(false);
        }
        finally
        {
            lock (_jobs)
            {
                _jobs.Remove(entry.Site.Subject);
            }
        }
    }

    private async Task LeaveAsync(Entry entry)
    {
        lock (_jobs)
        {
            if (--entry.Callers > 0 || entry.Abandoned)
            {
                return;
            }

            entry.Abandoned = true;
        }

        if (!entry.Task.IsCompleted)
        {
            await entry.Cancellation.CancelAsync().ConfigureAwait(false);
            await ((Task)entry.Task).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        entry.Cancellation.Dispose();
    }

    private sealed record Entry(Site Site, JobRequest Request, CancellationTokenSource Cancellation)
    {
        public Task<RenewalResult> Task { get; set; } = null!;

        public int Callers { get; set; }

        public bool Abandoned { get; set; }
    }
}
