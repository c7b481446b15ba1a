using System.Globalization;
using System.Net;
using System.Net.Sockets;
using Certwright.Acme;

namespace Certwright.Configuration;

/// <summary>
/// Reads single values from text, since references and command-line flags give only text. A failure is a
/// <see cref="FormatException"/> that says what is wanted.
/// </summary>
internal static class Scalars
{
    public static Func<string, object>? ParserOf(Type type) =>
        type switch
        {
            _ when type == typeof(string) => text => text,
            _ when type == typeof(bool) => text =>
                bool.TryParse(text, out var flag) ? flag : throw new FormatException("This must be true or false."),
            _ when type == typeof(int) => text =>
                int.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
                    ? number
                    : throw NotWhole(),
            _ when type == typeof(long) => text =>
                long.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
                    ? number
                    : throw NotWhole(),
            _ when type == typeof(double) => text =>
                double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
                    ? number
                    : throw new FormatException("This must be a number."),
            _ when type == typeof(TimeSpan) => text => Durations.Parse(text),
            _ when type == typeof(Uri) => HttpUrl,
            _ when type == typeof(DomainName) => DomainName.Parse,
            _ when type == typeof(IPEndPoint) => Endpoint,
            _ when type == typeof(IPNetwork) => text => Networks.Parse(text),
            _ when type == typeof(CaDirectory) => CaDirectory.Parse,
            _ when type == typeof(KeyType) => text => KeyTypes.Parse(text),
            { IsEnum: true } => text => Choice(type, text),
            _ => null,
        };

    /// <summary>
    /// Reads <c>host:port</c>, a port alone (every address), or an address alone (port 0, for the caller to fill in).
    /// </summary>
    public static IPEndPoint Endpoint(string text)
    {
        text = text.Trim();
        var portText = text.TrimStart('*').TrimStart(':');
        var isIPv6 = text.StartsWith("::", StringComparison.Ordinal);
        if (!isIPv6 && ushort.TryParse(portText, NumberStyles.None, CultureInfo.InvariantCulture, out var port))
        {
            return new(IPAddress.IPv6Any, port);
        }

        text = text.Replace("localhost", "127.0.0.1", StringComparison.OrdinalIgnoreCase);
        if (!IPEndPoint.TryParse(text, out var endpoint) || IsLooseIPv4(text, endpoint))
        {
            throw new FormatException("This must be an IP address and a port, such as 127.0.0.1:8080 or [::]:443.");
        }

        return endpoint;
    }

    // IPAddress would take a port that is too large, or "10.1", for an address.
    private static bool IsLooseIPv4(string text, IPEndPoint parsed) =>
        parsed.AddressFamily == AddressFamily.InterNetwork && text.Split(':')[0] != parsed.Address.ToString();

    private static Uri HttpUrl(string text) =>
        Uri.TryCreate(text.Trim(), UriKind.Absolute, out var url) && url.Scheme is "http" or "https"
            ? url
            : throw new FormatException("This must be a full URL, starting with https:// or http://.");

    private static object Choice(Type type, string text)
    {
        var names = Enum.GetNames(type);
        var wanted = text.Trim().Replace("-", "", StringComparison.Ordinal);
        var found = names.FirstOrDefault(name => name.Equals(wanted, StringComparison.OrdinalIgnoreCase))
            ?? throw new FormatException($"This must be one of: {string.Join(", ", names).ToLowerInvariant()}.");
        return Enum.Parse(type, found);
    }

    private static FormatException NotWhole() => new("This must be a whole number.");
}
