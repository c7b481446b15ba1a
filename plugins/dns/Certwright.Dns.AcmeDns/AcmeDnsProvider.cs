using System.Net;
using Certwright.PluginSdk;
using Microsoft.Extensions.Logging;

namespace Certwright.Dns.AcmeDns;

[Plugin(
    "acme-dns-01-acme-dns",
    PluginKind.Dns01,
    Options = typeof(AcmeDnsOptions),
    Description = "Publishes dns-01 challenges on an acme-dns server, to which a CNAME points."
)]
internal sealed partial class AcmeDnsProvider(
    AcmeDnsOptions options,
    PluginContext context,
    HttpClient http,
    TimeProvider time,
    ILogger logger
) : IChallengeHandler, IChallengeTraits
{
    private readonly AccountFile _file = new(
        options.StoragePath is { } path
            ? context.ResolvePath(path)
            : Path.Combine(context.ConfigDirectory, "acme-dns.json"),
        options.BaseUrl
    );

    // An account keeps its last two values, so a third, or a repeated update, would evict one that is still needed.
    public ChallengeTraits Traits { get; } =
        options.ApplyTo(
            new()
            {
                OneAtATime = true,
                CanRead = false,
                CanRemove = false,
                NeedsZone = false,
            }
        );

    public async Task SetAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        var account = !string.IsNullOrWhiteSpace(options.Username)
            ? new(options.Username, options.Password!, options.Subdomain!, null)
            : _file.Find(challenge.Name.BaseName)
                ?? throw await RegisterAsync(challenge, cancellationToken).ConfigureAwait(false);

        // It may only be that the engine was told not to follow CNAMEs, so this is no error.
        if (challenge.RecordName?.StartsWith($"{account.Subdomain}.", StringComparison.OrdinalIgnoreCase) == false)
        {
            LogNoCname(
                logger,
                challenge.RecordName,
                account.FullDomain ?? $"{account.Subdomain} in the acme-dns server's zone"
            );
        }

        var update = new ApiRequest(HttpMethod.Post, $"update")
        {
            Json = new { subdomain = account.Subdomain, txt = challenge.Value },
            Headers = new Dictionary<string, string>
            {
                ["X-Api-User"] = account.Username.Trim(),
                ["X-Api-Key"] = account.Password.Trim(),
            },
            Retry = ApiRetry.Always,
        };
        await Api(account.Password).SendAsync(update, cancellationToken).ConfigureAwait(false);
    }

    public Task<IReadOnlyList<string>> GetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        Task.FromResult<IReadOnlyList<string>>([]);

    public Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken) => Task.CompletedTask;

    [LoggerMessage(LogLevel.Warning, "{RecordName} was not seen to lead to acme-dns. It needs a CNAME to {Target}.")]
    private static partial void LogNoCname(ILogger logger, string recordName, string target);

    [LoggerMessage(
        LogLevel.Warning,
        "Saving a new account dropped the comments of {Path}. The old file is kept as {Copy}."
    )]
    private static partial void LogCopyKept(ILogger logger, string path, string copy);

    /// <summary>Gives the error to stop with: no challenge can pass until the owner has published the CNAME.</summary>
    private async Task<CertwrightException> RegisterAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        var request = new ApiRequest(HttpMethod.Post, $"register")
        {
            Json = new { allowfrom = options.AllowFrom },
            Allow = [HttpStatusCode.NotFound],
        };
        var reply = await Api(null).SendAsync(request, cancellationToken).ConfigureAwait(false);
        if (reply.Status == HttpStatusCode.NotFound)
        {
            return new(
                $"acme-dns: {_file.Path} has no account for {challenge.Name.BaseName}, "
                    + "and the server does not offer registration."
            )
            {
                Remedy =
                    "Check baseUrl, or get an account from the server's operator and give username, "
                    + "password and subdomain.",
            };
        }

        var made = new Account(
            reply.Json["username"].Text,
            reply.Json["password"].Text,
            reply.Json["subdomain"].Text,
            reply.Json["fulldomain"].Text
        );
        var (account, copy) = await _file.AddAsync(challenge.Name.BaseName, made).ConfigureAwait(false);
        if (copy is not null)
        {
            LogCopyKept(logger, _file.Path, copy);
        }

        return new($"acme-dns: {challenge.Name.BaseName} has a new account, saved in {_file.Path}, and needs a CNAME.")
        {
            // The record's name is where any CNAME ends, such as that of an account that was lost.
            Remedy =
                challenge.RecordName?.EndsWith($"_acme-challenge.{challenge.Name.BaseName}", StringComparison.Ordinal)
                == false
                    ? $"A CNAME leads to {challenge.RecordName} now. Put that account in the file, "
                        + $"or change the CNAME and point it at {account.FullDomain}. Then renew again."
                    : $"Publish this, then renew again: {challenge.RecordName}. CNAME {account.FullDomain}.",
        };
    }

    private ApiClient Api(string? password) =>
        new(
            http,
            time,
            new()
            {
                Name = "acme-dns",
                BaseUrl = options.BaseUrl,
                Permission =
                    "the username and password of this subdomain's account, used from an address in its allowfrom list",
                Secrets = [password],
            }
        );
}
