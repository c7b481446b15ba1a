using System.Net;

namespace Certwright.Lab;

/// <summary>
/// The rate limits of <see cref="BoulderCa"/>, as buckets of tokens. The amounts start as Let's Encrypt's.
/// </summary>
public sealed class BoulderLimits
{
    // The suffixes of more than one label that tests use; this CA shares no list or code with the product.
    private static readonly string[] Suffixes = ["co.uk", "my.id", "duckdns.org"];

    public BoulderBucket Accounts { get; } =
        new(10, 3, "new registrations ({0}) from this IP address", "new-registrations-per-ip-address");

    public BoulderBucket Orders { get; } = new(300, 3, "new orders ({0}) from this account", "new-orders-per-account");

    public BoulderBucket Domains { get; } =
        new(50, 168, "certificates ({0}) already issued for \"{1}\"", "new-certificates-per-registered-domain");

    public BoulderBucket Sets { get; } =
        new(
            5,
            168,
            "certificates ({0}) already issued for this exact set of identifiers",
            "new-certificates-per-exact-set-of-identifiers"
        );

    public BoulderBucket Failures { get; } =
        new(5, 1, "failed authorizations ({0}) for \"{1}\"", "authorization-failures-per-identifier-per-account");

    /// <summary>Names that have failed so often that their owner must visit the CA's site.</summary>
    public HashSet<string> Paused { get; } = [];

    internal static IEnumerable<string> DomainsOf(IEnumerable<string> names) => names.Select(DomainOf).Distinct();

    private static string DomainOf(string name)
    {
        if (IPAddress.TryParse(name, out var address))
        {
            return name.Contains(':')
                ? $"{new IPAddress([.. address.GetAddressBytes()[..8], .. new byte[8]])}/64"
                : name;
        }

        var labels = name.Split('.');
        return string.Join('.', labels.TakeLast(Suffixes.Contains(string.Join('.', labels.TakeLast(2))) ? 3 : 2));
    }
}

/// <summary>One limit, with a level for each account, domain or name.</summary>
public sealed class BoulderBucket(int amount, int hours, string wording, string anchor)
{
    private const double OneToken = 0.999_999;

    private readonly Dictionary<(int Account, string Subject), (double Tokens, DateTimeOffset At)> _levels = [];

    /// <summary>0 is no limit.</summary>
    public int Amount { get; set; } = amount;

    /// <summary>Uses up a limit that all accounts share, as other clients would.</summary>
    public void Drain(string subject, DateTimeOffset now) => _levels[(0, subject)] = (0, now);

    internal void Check(int account, string subject, DateTimeOffset now)
    {
        var tokens = Tokens(account, subject, now);
        if (Amount > 0 && tokens < OneToken)
        {
            var wait = TimeSpan.FromSeconds(Math.Ceiling((1 - tokens) * hours * 3600 / Amount));
            var what = wording.Replace("{0}", $"{Amount}").Replace("{1}", subject);
            var detail =
                $"too many {what} in the last {hours}h0m0s, retry after {now + wait:yyyy-MM-dd HH:mm:ss} UTC: "
                + $"see https://letsencrypt.org/docs/rate-limits/#{anchor}";
            throw new BoulderException(429, "rateLimited", detail) { RetryAfter = wait };
        }
    }

    /// <summary>An empty bucket goes into no debt.</summary>
    internal void Spend(int account, string subject, DateTimeOffset now)
    {
        if (Tokens(account, subject, now) is >= OneToken and var tokens)
        {
            _levels[(account, subject)] = (tokens - 1, now);
        }
    }

    private double Tokens(int account, string subject, DateTimeOffset now)
    {
        var (tokens, at) = _levels.GetValueOrDefault((account, subject), (Amount, now));
        return Math.Min(Amount, tokens + (Amount * (now - at).TotalHours / hours));
    }
}
