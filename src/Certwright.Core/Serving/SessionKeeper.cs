using System.Net.Security;

namespace Certwright.Serving;

/// <summary>
/// Keeps sessions resumable for the busiest certificates. The runtime drops the OpenSSL context of a certificate
/// without a live connection, and its ticket keys with it; a handshake that never ends counts as one.
/// </summary>
internal sealed class SessionKeeper : IDisposable
{
    public const int Capacity = 512;

    // Counts halve after this many handshakes, so that "busy" means lately.
    private const int Epoch = 16 * Capacity;

    // A busy certificate has at least one in so many of the latest handshakes.
    private const int BusyOneIn = 4 * Capacity;

    private readonly List<Usage> _held = [];
    private readonly Lock _gate = new();
    private readonly Usage _all = new();
    private long _visits;
    private int _hand;
    private bool _disposed;

    // A place costs about 100 KB, which neither a scanner nor an even load on many names should spend.
    private int BusyFrom => Math.Max(2, _all.Count / BusyOneIn);

    public void Visit(TlsIdentity identity, SslServerAuthenticationOptions options)
    {
        // Other systems keep sessions outside the process, and the runtime shares no context under a cipher policy.
        if (!OperatingSystem.IsLinux() || !options.AllowTlsResume || options.CipherSuitesPolicy is not null)
        {
            return;
        }

        Count(identity.Usage)?.Begin(options);
    }

    /// <summary>Counts one handshake, and gives the hold to begin when that has won the certificate a place.</summary>
    public StalledHandshake? Count(Usage usage)
    {
        lock (_gate)
        {
            _visits++;
            _all.Count = Lately(_all) + 1;
            usage.Count = Lately(usage) + 1;
            DropOneIfIdle();
            if (usage.Hold is not null || usage.Count < BusyFrom || _disposed || !MakeRoomFor(usage))
            {
                return null;
            }

            _held.Add(usage);
            return usage.Hold = new();
        }
    }

    public void Release(TlsIdentity identity)
    {
        lock (_gate)
        {
            Drop(identity.Usage);
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _disposed = true;
            _held.ToList().ForEach(Drop);
        }
    }

    // Far below what won it the place, so that a name near the line keeps its sessions.
    private void DropOneIfIdle()
    {
        if (_held.Count > 0 && _held[_hand = (_hand + 1) % _held.Count] is var held && 4 * Lately(held) < BusyFrom)
        {
            Drop(held);
        }
    }

    // Only a clearly busier certificate takes a place, or an even load would swap them at every handshake.
    private bool MakeRoomFor(Usage usage)
    {
        if (_held.Count == Capacity && _held[_hand] is var rival && usage.Count > (2 * Lately(rival)) + 4)
        {
            Drop(rival);
        }

        return _held.Count < Capacity;
    }

    private int Lately(Usage usage)
    {
        var epoch = _visits / Epoch;
        (usage.Count, usage.Epoch) = (usage.Count >> (int)Math.Min(epoch - usage.Epoch, 31), epoch);
        return usage.Count;
    }

    private void Drop(Usage usage)
    {
        if (usage.Hold is { } hold)
        {
            usage.Hold = null;
            _held.Remove(usage);
            hold.Dispose();
        }
    }

    /// <summary>One certificate's share of the keeper's state, under its lock.</summary>
    internal sealed class Usage
    {
        public int Count { get; set; }

        public long Epoch { get; set; }

        public StalledHandshake? Hold { get; set; }
    }
}
