using System.Collections.Concurrent;

namespace Certwright.Core.Tests.Delivery;

/// <summary>A server in memory, which serves what it held at its last commit.</summary>
internal class TestTarget : ITarget, ITargetCommitter, ITargetInspector, ITargetRemover, ITargetChecker, ITargetLocator
{
    public string CommitKey => "reload";

    public string Template { get; set; } = "{subject}";

    public string[] FurtherPlaces { get; set; } = [];

    /// <summary>The serial in each place.</summary>
    public ConcurrentDictionary<string, string> Held { get; } = new();

    public Dictionary<string, string> Served { get; private set; } = [];

    public ConcurrentQueue<TargetCertificate> Deliveries { get; } = new();

    public ConcurrentQueue<TargetBatch> Commits { get; } = new();

    public Func<TargetSite, Task> BeforeDeliver { get; set; } = _ => Task.CompletedTask;

    public Func<Task> BeforeCommit { get; set; } = () => Task.CompletedTask;

    public static Task Refuse() => throw new CertwrightException("It refuses.") { Remedy = "Ask nicely." };

    public string Locate(TargetSite site) => site.Fill(Template);

    public IReadOnlyList<string> LocateAll(TargetSite site) => [Locate(site), .. FurtherPlaces];

    public async Task DeliverAsync(TargetCertificate certificate, CancellationToken cancellationToken)
    {
        await BeforeDeliver(certificate.Site);
        Deliveries.Enqueue(certificate);
        Held[Locate(certificate.Site)] = certificate.Serial;
    }

    public async Task CommitAsync(TargetBatch batch, CancellationToken cancellationToken)
    {
        await BeforeCommit();
        Commits.Enqueue(batch);
        Served = new(Held);
    }

    public Task<TargetContent> InspectAsync(TargetCertificate certificate, CancellationToken cancellationToken) =>
        Task.FromResult(
            !Held.TryGetValue(Locate(certificate.Site), out var serial) ? TargetContent.Missing
            : serial == certificate.Serial ? TargetContent.Current
            : TargetContent.Different
        );

    public Task RemoveAsync(TargetSite site, CancellationToken cancellationToken) =>
        Task.FromResult(Held.TryRemove(Locate(site), out _));

    public Task CheckAsync(TargetSite site, CancellationToken cancellationToken) => BeforeDeliver(site);
}

internal sealed class LocalTestTarget : TestTarget, ILocalTarget;
