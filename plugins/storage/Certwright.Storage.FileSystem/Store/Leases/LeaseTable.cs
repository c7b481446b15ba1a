using System.Text.Json.Nodes;
using Certwright.Storage.FileSystem.Files;

namespace Certwright.Storage.FileSystem.Store.Leases;

/// <summary>
/// Leases, a small unflushed file each. A file that is damaged, has run out, was written in the future or is a dead
/// process's holds nothing.
/// </summary>
internal sealed class LeaseTable(string state, TimeProvider time) : IDisposable
{
    private const int AcquisitionsPerSweep = 4096;

    // Clocks that are only a little apart must not undo each other's leases.
    private static readonly TimeSpan ClockSlack = TimeSpan.FromHours(1);

    private readonly string _folder = Path.Combine(state, "leases");
    private readonly LockTable _locks = new(Path.Combine(state, "locks", "lease"), 16);
    private readonly SharedLock _sweeping = new(Path.Combine(state, "locks", "sweep"));
    private readonly LivenessLock _presence = new(Path.Combine(state, "holders"));
    private int _acquisitions;

    public Task<bool> AcquireAsync(Lease lease, CancellationToken cancellationToken) =>
        HoldAsync(lease, orFree: true, cancellationToken);

    public Task<bool> ExtendAsync(Lease lease, CancellationToken cancellationToken) =>
        HoldAsync(lease, orFree: false, cancellationToken);

    public Task ReleaseAsync(Lease lease, CancellationToken cancellationToken) =>
        Disk.WritingAsync(
            _folder,
            () => FreeAsync(Disk.Hash(lease.Name), lease.Owner, cancellationToken),
            cancellationToken
        );

    /// <summary>Runs <paramref name="step"/> while nobody can take the lease.</summary>
    /// <exception cref="LeaseLostException">The lease is not held.</exception>
    public async Task FenceAsync(Lease? lease, Action step, CancellationToken cancellationToken)
    {
        using var held = lease is null
            ? null
            : await _locks.AcquireAsync(Disk.Hash(lease.Name), cancellationToken).ConfigureAwait(false);
        if (lease is not null && OwnerOf(Disk.Hash(lease.Name)) != lease.Owner)
        {
            throw new LeaseLostException(lease);
        }

        step();
    }

    public void Dispose() => _presence.Dispose();

    private async Task<bool> HoldAsync(Lease lease, bool orFree, CancellationToken cancellationToken)
    {
        var taken = false;
        await Disk.WritingAsync(_folder, TakeAsync, cancellationToken).ConfigureAwait(false);
        return taken;

        async Task TakeAsync()
        {
            if (!_presence.IsShown || Interlocked.Increment(ref _acquisitions) % AcquisitionsPerSweep == 0)
            {
                await SweepAsync(cancellationToken).ConfigureAwait(false);
            }

            var name = Disk.Hash(lease.Name);
            using var held = await _locks.AcquireAsync(name, cancellationToken).ConfigureAwait(false);
            taken = OwnerOf(name) is { } owner ? owner == lease.Owner : orFree;
            if (taken)
            {
                Write(name, lease);
            }
        }
    }

    // Written in place, with the tail cut afterwards: a full disk then cannot empty a lease that is being extended.
    private void Write(string name, Lease lease)
    {
        var now = time.GetUtcNow();
        var json = StoredJson.New(
            ("name", lease.Name),
            ("owner", lease.Owner),
            ("holder", _presence.Id),
            ("until", (now + lease.Duration).ToUnixTimeMilliseconds()),
            ("since", now.ToUnixTimeMilliseconds())
        );
        var content = StoredJson.Line(json);
        Directory.CreateDirectory(_folder);
        using var file = File.OpenHandle(
            Path.Combine(_folder, name),
            FileMode.OpenOrCreate,
            FileAccess.Write,
            FileShare.ReadWrite
        );
        RandomAccess.Write(file, content, 0);
        RandomAccess.SetLength(file, content.Length);
    }

    private string? OwnerOf(string name)
    {
        var path = Path.Combine(_folder, name);
        var json = StoredJson.TryParse(Disk.ReadText(path), path);
        var now = time.GetUtcNow();

        // Release 1.0.0 writes no start. Its leases still end with its process.
        var isInForce = IsAfter(json?["until"], now) && !IsAfter(json?["since"], now + ClockSlack);
        return isInForce && json!.Text("holder") is { } holder && _presence.IsAlive(holder)
            ? json!.Text("owner")
            : null;
    }

    private static bool IsAfter(JsonNode? stored, DateTimeOffset moment) =>
        stored is JsonValue value && value.TryGetValue(out long at) && at > moment.ToUnixTimeMilliseconds();

    private async Task FreeAsync(string name, string? owner, CancellationToken cancellationToken)
    {
        using var held = await _locks.AcquireAsync(name, cancellationToken).ConfigureAwait(false);
        if ((OwnerOf(name) ?? owner) == owner)
        {
            Disk.Delete(Path.Combine(_folder, name));
        }
    }

    private async Task SweepAsync(CancellationToken cancellationToken)
    {
        using var held = await _sweeping.AcquireAsync(cancellationToken).ConfigureAwait(false);
        if (!_presence.IsShown)
        {
            _presence.Show();
        }

        _presence.Sweep();
        var names = Disk.Files(_folder, "*").Select(path => Path.GetFileName(path));
        foreach (var name in names.Where(name => name.Length == 32 && name.All(char.IsAsciiHexDigit)))
        {
            await FreeAsync(name, null, cancellationToken).ConfigureAwait(false);
        }
    }
}
