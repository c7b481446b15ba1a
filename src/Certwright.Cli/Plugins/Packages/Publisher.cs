using System.Security.Authentication;
using System.Security.Cryptography;
using System.Text.RegularExpressions;
using Certwright.Shared;
using NuGet.Packaging;
using NuGet.Versioning;

namespace Certwright.Cli.Plugins.Packages;

/// <summary>The one package that a publisher vouches for under a name.</summary>
internal sealed record PublishedPlugin(Uri Feed, string Id, string Version, byte[] Sha512)
{
    /// <exception cref="CertwrightException">The feed gave another file.</exception>
    public void Verify(Stream package)
    {
        package.Position = 0;
        if (!SHA512.HashData(package).AsSpan().SequenceEqual(Sha512))
        {
            throw new CertwrightException(
                $"{Id} {Version} from {Feed.Host} does not have the SHA-512 that its publisher lists."
            )
            {
                Remedy = "Tell the publisher: the list is out of date, or the feed has been tampered with.",
            };
        }
    }
}

/// <summary>Reads <c>NAME@example.com</c> from the list of plugins at that domain's well-known address.</summary>
internal static partial class Publisher
{
    private const int MaxBytes = 1024 * 1024;
    private const int MaxRedirects = 3;
    private const int MaxNamesShown = 20;
    private const int Sha512Bytes = 64;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    /// <summary>No package's id has an @.</summary>
    public static bool IsNamedBy(string text) => Address().IsMatch(text);

    public static async Task<PublishedPlugin> FindAsync(string text, CancellationToken cancellationToken)
    {
        var parts = Address().Match(text).Groups;
        if (
            !Uri.TryCreate(
                $"https://{parts["host"]}/.well-known/certwright-plugins.json",
                UriKind.Absolute,
                out var url
            )
        )
        {
            throw new UsageException($"\"{parts["host"]}\" is not a domain name.");
        }

        try
        {
            var list = JsonFile.Parse(await FetchAsync(url, cancellationToken), url.AbsoluteUri, skip: null);
            return Pick(list, parts["name"].Value, new(url.AbsoluteUri, "$.plugins"));
        }
        catch (ConfigException e)
        {
            // The fault is the publisher's, and not in the user's input.
            throw new CertwrightException(e.Problems[0].ToString(), e) { Remedy = "Tell the publisher." };
        }
    }

    // The runtime follows no redirect from HTTPS to HTTP.
    private static async Task<ReadOnlyMemory<byte>> FetchAsync(Uri url, CancellationToken cancellationToken)
    {
        using var client = new HttpClient(new SocketsHttpHandler { MaxAutomaticRedirections = MaxRedirects });
        (client.Timeout, client.MaxResponseContentBufferSize) = (Patience, MaxBytes);
        try
        {
            using var response = await client.GetAsync(url, cancellationToken);
            return response.IsSuccessStatusCode
                ? TextFile.ToUtf8(await response.Content.ReadAsByteArrayAsync(cancellationToken), url.AbsoluteUri)
                : throw new CertwrightException($"{url} answered {(int)response.StatusCode}.")
                {
                    Remedy = "Check the domain, and that its owner publishes Certwright plugins there.",
                };
        }
        catch (Exception e)
            when (e is HttpRequestException or TaskCanceledException { InnerException: TimeoutException })
        {
            var (cause, remedy) = e switch
            {
                HttpRequestException { HttpRequestError: HttpRequestError.ConfigurationLimitExceeded } => (
                    "It is larger than 1 MB",
                    "Tell the publisher."
                ),
                { InnerException: AuthenticationException refusal } => (
                    refusal.Message,
                    "It needs a certificate that this machine trusts."
                ),
                _ => (e.Message, "Check the domain, and that this machine can reach it."),
            };
            throw new CertwrightException($"{url} could not be read: {cause.TrimEnd('.')}.", e) { Remedy = remedy };
        }
    }

    private static PublishedPlugin Pick(JsonObject list, string name, ConfigLocation at)
    {
        var plugins = list["plugins"] as JsonObject ?? throw Wrong(at, "This must be an object, in { and }.");
        if (plugins[name] is not JsonObject entry)
        {
            var offered = plugins.Where(plugin => plugin.Value is JsonObject).Select(plugin => plugin.Key);
            throw new CertwrightException($"{at.Source} lists no plugin named {name}.")
            {
                Remedy = $"It lists: {string.Join(", ", offered.Take(MaxNamesShown).DefaultIfEmpty("none"))}.",
            };
        }

        // Not through the config's binder, which would resolve a stranger's ${env:NAME}.
        T Field<T>(string key, Func<string, T?> parse, string rule)
            where T : class =>
            parse((entry[key] as JsonValue)?.ToString().Trim() ?? "") ?? throw Wrong(at.At(name).At(key), rule);

        return new(
            Field("feed", HttpsUrl, "This must be the https:// URL of a NuGet feed."),
            Field("id", id => PackageIdValidator.IsValidPackageId(id) ? id : null, "This must be a package's id."),
            Field("version", text => NuGetVersion.TryParse(text, out _) ? text : null, "This must be such as 1.2.0."),
            Field("sha512", Hash, "This must be the SHA-512 of the .nupkg file, in hexadecimal or base64.")
        );
    }

    private static Uri? HttpsUrl(string text) =>
        Uri.TryCreate(text, UriKind.Absolute, out var url) && url is { Scheme: "https", UserInfo: "" } ? url : null;

    private static byte[]? Hash(string text)
    {
        if (text.Length == 2 * Sha512Bytes && text.All(char.IsAsciiHexDigit))
        {
            return Convert.FromHexString(text);
        }

        var hash = new byte[Sha512Bytes];
        return Convert.TryFromBase64String(text, hash, out var length) && length == Sha512Bytes ? hash : null;
    }

    private static ConfigException Wrong(ConfigLocation at, string rule) => new(new ConfigProblem(at, rule));

    [GeneratedRegex(@"\A(?<name>\w[\w.-]*)@(?<host>[\w.-]+(:[0-9]+)?)\z")]
    private static partial Regex Address();
}
