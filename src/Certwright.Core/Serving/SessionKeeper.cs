using System.Net.Security;

namespace Certwright.Serving;

/// <summary>
/// Keeps sessions resumable for the busiest certificates. The runtime drops the OpenSSL context of a certificate without a live
/// connection, and its ticket keys with it; a handshake that never ends counts as one.
/// </summary>
internal sealed class SessionKeeper : IDisposable
{
    public const int Capacity = 512;

    // Counts halve after this many handshakes, so that "busy" means lately.
    private const int Epoch = 16 * Capacity;

    private readonly List<Usage> held = [];
    private readonly Lock gate = new();
    private long visits;
    private int hand;
    private bool disposed;

    public void Visit(TlsIdentity identity, SslServerAuthenticationOptions options)
    {
        // Other systems keep sessions outside the process, and the runtime shares no context under a cipher policy.
        if (!OperatingSystem.IsLinux() || !options.AllowTlsResume || options.CipherSuitesPolicy is not null)
        {
            return;
        }

        var usage = identity.Usage;
        StalledHandshake hold;
        lock (gate)
        {
            visits++;
            usage.Count = Lately(usage) + 1;

            // A place costs about 130 KB, which a scanner that visits each name once must not spend.
            if (usage.Hold is not null || usage.Count < 2 || disposed || !MakeRoomFor(usage))
            {
                return;
            }

            held.Add(usage);
            usage.Hold = hold = new();
        }

        hold.Begin(options);
    }

    public void Release(TlsIdentity identity)
    {
        lock (gate)
        {
            Drop(identity.Usage);
        }
    }

    public void Dispose()
    {
        lock (gate)
        {
            disposed = true;
            held.ToList().ForEach(Drop);
        }
    }

    // Only a clearly busier certificate takes a place, or an even load would swap them at every handshake.
    private bool MakeRoomFor(Usage usage)
    {
        if (
            held.Count == Capacity
            && held[hand = (hand + 1) % Capacity] is var rival
            && usage.Count > (2 * Lately(rival)) + 4
        )
        {
            Drop(rival);
        }

        return held.Count < Capacity;
    }

    private int Lately(Usage usage)
    {
        var epoch = visits / Epoch;
        (usage.Count, usage.Epoch) = (usage.Count >> (int)Math.Min(epoch - usage.Epoch, 31), epoch);
        return usage.Count;
    }

    private void Drop(Usage usage)
    {
        if (usage.Hold is { } hold)
        {
            usage.Hold = null;
            held.Remove(usage);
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
