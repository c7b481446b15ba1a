using System.Net;
using System.Text;

namespace Certwright.TestKit;

internal sealed class Http01Run(Func<IChallengeHandler> create, Http01KitOptions options)
    : ChallengeRun(create, options)
{
    private const int MostBytes = 64 * 1024;

    public Http01KitOptions Options => options;

    public override Task<Challenge> NewAsync(string label = "www", string? random = null) =>
        Task.FromResult(For(options.Domain ?? $"{label}.{Id}.{KitDomain}", random));

    public Challenge For(string name, string? token = null)
    {
        token ??= RandomText();
        return new Challenge
        {
            Type = ChallengeTypes.Http01,
            Name = DomainName.Parse(name),
            Token = token,
            Value = $"{token}.{options.Thumbprint ?? RandomText()}",
        };
    }

    protected override IEnumerable<(string Name, Func<Challenge, Task<IReadOnlyList<string>>> Read)> Views() =>
        options.BaseUrl is null ? base.Views() : base.Views().Append(("an HTTP GET", FetchAsync));

    private async Task<IReadOnlyList<string>> FetchAsync(Challenge challenge)
    {
        var root = options.BaseUrl!.GetLeftPart(UriPartial.Path).TrimEnd('/');
        var url = $"{root}/.well-known/acme-challenge/{challenge.Token}";
        Step($"fetch token {challenge.Token} with Host: {challenge.Name}");
        using var client = new HttpClient(new SocketsHttpHandler { AllowAutoRedirect = false, UseProxy = false })
        {
            MaxResponseContentBufferSize = MostBytes,
        };
        using var request = new HttpRequestMessage(HttpMethod.Get, url);
        request.Headers.Host = challenge.Name.Value.Contains(':', StringComparison.Ordinal)
            ? $"[{challenge.Name}]"
            : challenge.Name.Value;
        try
        {
            using var response = await client.SendAsync(request, Token).ConfigureAwait(false);

            // The CA ignores white space at the end (RFC 8555, section 8.3), but not a byte order mark, which reading
            // as text would hide.
            var body = await response.Content.ReadAsByteArrayAsync(Token).ConfigureAwait(false);
            return
            [
                response.StatusCode == HttpStatusCode.OK
                    ? Encoding.Latin1.GetString(body).TrimEnd()
                    : $"(status {(int)response.StatusCode})",
            ];
        }
        catch (HttpRequestException e)
        {
            // A plugin that listens itself may stop once its last challenge is gone.
            return [$"({e.Message})"];
        }
    }
}
