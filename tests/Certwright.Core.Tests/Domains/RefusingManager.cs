namespace Certwright.Core.Tests.Domains;

/// <summary>The memory manager, which can be made to fail the writes of one site.</summary>
internal sealed class RefusingManager(TimeProvider time) : IManager, ISiteFinder, ISiteRemover
{
    private readonly IManager _inner = (IManager)
        Activator.CreateInstance(
            Type.GetType("Certwright.Storage.Memory.MemoryManager, Certwright.Storage.Memory"),
            time
        );

    private int _lookups;

    /// <summary>The subject that cannot be saved, if any.</summary>
    public string Refused { get; set; }

    public int Lookups => Volatile.Read(ref _lookups);

    /// <summary>Call it before the engine is first used.</summary>
    public static RefusingManager UseIn(DomainWorld world)
    {
        var manager = new RefusingManager(world.Clock);
        world.Test.Configure += options =>
        {
            options.AddPlugin("refusing", PluginKind.Manager, manager);
            options.Manager = Json.Of(new { module = "refusing" });
        };
        return manager;
    }

    public Task<Site> GetAsync(SiteLookup lookup, CancellationToken cancellationToken)
    {
        Interlocked.Increment(ref _lookups);
        return _inner.GetAsync(lookup, cancellationToken);
    }

    public Task SetAsync(SiteChange change, CancellationToken cancellationToken) =>
        change.Subject.Value == Refused
            ? throw new IOException("No space left on device")
            : _inner.SetAsync(change, cancellationToken);

    public IAsyncEnumerable<Site> FindAsync(SiteQuery query, CancellationToken cancellationToken) =>
        ((ISiteFinder)_inner).FindAsync(query, cancellationToken);

    public Task<Site> RemoveAsync(SiteRemoval removal, CancellationToken cancellationToken) =>
        ((ISiteRemover)_inner).RemoveAsync(removal, cancellationToken);
}
