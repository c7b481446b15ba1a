using System.Text;
using Certwright.PluginSdk;

namespace Certwright.Dns.HttpReq;

[Plugin(
    "acme-dns-01-httpreq",
    PluginKind.Dns01,
    Options = typeof(HttpReqOptions),
    Description = "Asks your HTTP service to publish dns-01 challenges, as lego's httpreq provider does."
)]
internal sealed class HttpReqProvider(HttpReqOptions options, HttpClient http, TimeProvider time)
    : IChallengeHandler,
        IChallengeTraits
{
    private readonly ApiClient _api = new(
        http,
        time,
        new()
        {
            Name = "httpreq",
            BaseUrl = options.Endpoint ?? options.BaseUrl!,
            Permission = "a username and password that the endpoint accepts for this name",
            Secrets = [options.Password],
            Authorize = (message, _) =>
            {
                var pair = Convert.ToBase64String(Encoding.UTF8.GetBytes($"{options.Username}:{options.Password}"));
                message.Headers.Authorization = string.IsNullOrEmpty(options.Username) ? null : new("Basic", pair);
                return Task.CompletedTask;
            },
        }
    );

    // The service may read and replace a name's whole set.
    public ChallengeTraits Traits { get; } =
        options.ApplyTo(
            new()
            {
                OneAtATime = options.OneAtATime,
                WriteScope = WriteScope.Name,
                CanRead = false,
                NeedsZone = false,
            }
        );

    public Task SetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        PostAsync("present", challenge, cancellationToken);

    public Task<IReadOnlyList<string>> GetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        Task.FromResult<IReadOnlyList<string>>([]);

    public Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken) =>
        options.CanPass(challenge) ? PostAsync("cleanup", challenge, cancellationToken) : Task.CompletedTask;

    private Task<ApiReply> PostAsync(string action, Challenge challenge, CancellationToken cancellationToken) =>
        _api.SendAsync(
            new(HttpMethod.Post, $"{action}") { Json = BodyOf(challenge), Retry = ApiRetry.Always },
            cancellationToken
        );

    private object BodyOf(Challenge challenge) =>
        options.RawOf(challenge) is { } raw
            ? new
            {
                domain = raw.Domain,
                token = raw.Token,
                keyAuth = raw.KeyAuth,
            }
            : new { fqdn = $"{challenge.RecordName}.", value = challenge.Value };
}
