using System.Buffers.Text;
using System.Diagnostics.CodeAnalysis;
using System.IO.Enumeration;
using System.Security.Cryptography;
using System.Text;

namespace Certwright.Target.Ssh;

/// <summary>
/// Picks a machine's keys from a text, which may be a whole known_hosts file as sshd(8) describes it. Another
/// machine's key must not be trusted for this one.
/// </summary>
internal static class KnownHosts
{
    private const int UsualPort = 22;

    /// <summary>None when the text has no key, or has those of several machines and none of this one.</summary>
    public static IReadOnlyList<HostKeyPin> PinsIn(string text, string host, int port)
    {
        var lines = text.Split('\n', '\r').Select(Line.Of).Where(line => line.Pins.Count > 0).ToList();
        var revoked = lines.Where(line => line.Marker == "@revoked").SelectMany(line => line.Pins);
        var plain = lines.FindAll(line => line.Marker is null);
        var name = (port == UsualPort ? host : $"[{host}]:{port}").ToLowerInvariant();

        // The lines of one machine may well give it another of its names.
        var isOfOneMachine = plain.DistinctBy(line => line.Hosts).Count() == 1;
        var own = plain.Where(line => isOfOneMachine || line.Hosts is null || Names(line.Hosts, name));
        return
        [
            .. own.SelectMany(line => line.Pins).ExceptBy(revoked.Select(pin => pin.Fingerprint), p => p.Fingerprint),
        ];
    }

    private static bool Names(string hosts, string name)
    {
        if (hosts.Split('|') is ["", "1", var salt, var hash])
        {
            return Base64.IsValid(salt) && HashOf(name, salt) == hash;
        }

        var matching = hosts
            .Split(',')
            .Where(pattern => FileSystemName.MatchesSimpleExpression(pattern.TrimStart('!'), name))
            .ToList();
        return matching.Count > 0 && !matching.Exists(pattern => pattern.StartsWith('!'));
    }

    [SuppressMessage("Security", "CA5350", Justification = "The format hides names this way. It protects no key.")]
    private static string HashOf(string name, string salt) =>
        Convert.ToBase64String(HMACSHA1.HashData(Convert.FromBase64String(salt), Encoding.UTF8.GetBytes(name)));

    /// <param name="Marker">Such as <c>@revoked</c>.</param>
    /// <param name="Hosts">Null for a line that names none, as in a .pub file or a fingerprint.</param>
    /// <param name="Pins">Its keys.</param>
    private sealed record Line(string? Marker, string? Hosts, IReadOnlyList<HostKeyPin> Pins)
    {
        public static Line Of(string text) =>
            text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries) switch
            {
                [] or [['#', ..], ..] => new(null, null, []),
                [['@', ..] marker, ..] => new(marker.ToLowerInvariant(), null, HostKeyPin.Parse(text)),
                [var hosts, _, ['A', 'A', 'A', 'A', ..], ..] => new(null, hosts, HostKeyPin.Parse(text)),
                _ => new(null, null, HostKeyPin.Parse(text)),
            };
    }
}
