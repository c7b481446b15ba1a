using System.Net;
using System.Net.Sockets;
using BitFaster.Caching.Lru;

namespace Certwright.Tenants;

/// <summary>
/// An amount for each key that refills evenly over a minute, in bounded memory. The framework's limiters take no
/// <see cref="TimeProvider"/>.
/// </summary>
internal sealed class Throttle(TimeProvider time, int perMinute, string what)
{
    private static readonly TimeSpan Minute = TimeSpan.FromMinutes(1);

    private readonly long _started = time.GetTimestamp();
    private readonly Lock _gate = new();
    private readonly ClassicLru<string, TimeSpan> _fullAt = new(10_000);

    /// <summary>The key of a caller's address. One IPv6 subscriber has a whole /64.</summary>
    public static string SourceOf(IPAddress? address) =>
        address is { AddressFamily: AddressFamily.InterNetworkV6, IsIPv4MappedToIPv6: false }
            ? Convert.ToHexString(address.GetAddressBytes(), 0, 8)
            : $"{address}";

    /// <exception cref="RefusedException">The key has none left.</exception>
    public void Take(string key)
    {
        lock (_gate)
        {
            _fullAt.AddOrUpdate(key, AfterOneMore(key));
        }
    }

    /// <inheritdoc cref="Take"/>
    public void ThrowIfSpent(string key) => AfterOneMore(key);

    private TimeSpan AfterOneMore(string key)
    {
        var now = time.GetElapsedTime(_started);
        var next =
            (_fullAt.TryGet(key, out var full) && full > now ? full : now)
            + TimeSpan.FromTicks(Minute.Ticks / perMinute);
        return next - now <= Minute
            ? next
            : throw RefusedException.TooMany($"The limit is {perMinute} {what} a minute.", next - now - Minute, time);
    }
}
