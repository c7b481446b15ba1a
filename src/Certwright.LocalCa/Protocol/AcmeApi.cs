using System.Text.Json.Nodes;
using Certwright.LocalCa.Accounts;
using Certwright.LocalCa.Certificates;
using Certwright.LocalCa.Hosting;
using Certwright.LocalCa.Orders;
using Certwright.LocalCa.Storage;
using Certwright.LocalCa.Validation;
using Microsoft.AspNetCore.Http;

namespace Certwright.LocalCa.Protocol;

/// <summary>
/// The CA's resources: sends each request to its endpoint, and turns refusals into problem documents.
/// </summary>
internal sealed class AcmeApi
{
    private readonly CaSettings _settings;
    private readonly Nonces _nonces = new();
    private readonly RequestVerifier _verifier;
    private readonly AccountEndpoints _accounts;
    private readonly OrderEndpoints _orders;
    private readonly AuthorizationEndpoints _authorizations;
    private readonly CertificateEndpoints _certificates;

    public AcmeApi(CaSettings settings, Database database, Issuer issuer, ValidationRunner validations)
    {
        _settings = settings;
        _verifier = new RequestVerifier(_nonces, new AccountStore(database));
        _accounts = new AccountEndpoints(settings, database);
        _orders = new OrderEndpoints(settings, database, issuer);
        _authorizations = new AuthorizationEndpoints(settings.Clock, new AuthorizationStore(database), validations);
        _certificates = new CertificateEndpoints(settings, database, issuer);
    }

    public async Task HandleAsync(HttpContext context)
    {
        var urls = new Urls(context.Request);
        Reply reply;
        try
        {
            reply = await RouteAsync(context.Request, urls).ConfigureAwait(false);
        }
        catch (ProblemException problem)
        {
            _settings.Logger.Refused(problem.Type, problem.Message);
            reply = Reply.Problem(problem);
        }
        catch (Exception e) when (!context.RequestAborted.IsCancellationRequested)
        {
            _settings.Logger.Failed(e);
            reply = Reply.Problem(new ProblemException("serverInternal", $"The local CA failed: {e.Message}", 500));
        }

        context.Response.Headers["Replay-Nonce"] = _nonces.Create();
        context.Response.GetTypedHeaders().Date = _settings.Clock.GetUtcNow();
        if (context.Request.Path != "/directory")
        {
            context.Response.Headers.Link = $"<{urls["directory"]}>;rel=\"index\"";
        }

        await reply.WriteAsync(context.Response).ConfigureAwait(false);
    }

    private Task<Reply> RouteAsync(HttpRequest http, Urls urls)
    {
        var isGet = HttpMethods.IsGet(http.Method) || HttpMethods.IsHead(http.Method);
        return (http.Path.Value ?? "").Split('/')[1..] switch
        {
            ["directory"] => GetAsync(() => Directory(urls)),
            ["new-nonce"] => GetAsync(() => new Reply(HttpMethods.IsHead(http.Method) ? 200 : 204)),
            ["renewal-info", var id] => GetAsync(() => _certificates.RenewalInfo(id)),
            ["new-account"] => PostAsync(_accounts.Create, SignedBy.Jwk),
            ["account", var id] => PostAsync(request => _accounts.Update(request, id)),
            ["account", var id, "orders"] => PostAsync(request => _orders.List(request, id, http.Query["after"])),
            ["key-change"] => PostAsync(_accounts.ChangeKey),
            ["new-order"] => PostAsync(_orders.Create),
            ["order", var id] => PostAsync(request => _orders.Get(request, id)),
            ["order", var id, "finalize"] => PostAsync(request => _orders.Finalize(request, id)),
            ["authz", var id] => PostAsync(request => _authorizations.Update(request, id)),
            ["authz", var id, var type] => RespondAsync(id, type),
            ["certificate", var serial] => PostAsync(request => _certificates.Download(request, serial)),
            ["revoke-cert"] => PostAsync(_certificates.Revoke, SignedBy.Either),
            _ => throw ProblemException.NotFound("resource; the directory is at /directory"),
        };

        async Task<Reply> GetAsync(Func<Reply> read)
        {
            if (!isGet)
            {
                // RFC 8555 §6.3: what allows GET allows POST-as-GET too.
                (await VerifyAsync(SignedBy.Kid, "GET, HEAD, POST").ConfigureAwait(false)).RequirePostAsGet();
            }

            return read();
        }

        async Task<Reply> PostAsync(Func<SignedRequest, Reply> endpoint, SignedBy signedBy = SignedBy.Kid) =>
            endpoint(await VerifyAsync(signedBy).ConfigureAwait(false));

        async Task<Reply> RespondAsync(string id, string type) =>
            await _authorizations
                .RespondAsync(
                    await VerifyAsync(SignedBy.Kid).ConfigureAwait(false),
                    id,
                    type,
                    http.HttpContext.RequestAborted
                )
                .ConfigureAwait(false);

        Task<SignedRequest> VerifyAsync(SignedBy signedBy, string allowed = "POST")
        {
            if (!HttpMethods.IsPost(http.Method))
            {
                http.HttpContext.Response.Headers.Allow = allowed;
                throw ProblemException.Malformed($"This resource allows only {allowed}.", 405);
            }

            return _verifier.VerifyAsync(http, urls, signedBy);
        }
    }

    private Reply Directory(Urls urls) =>
        Reply.Json(
            new JsonObject
            {
                ["newNonce"] = urls["new-nonce"],
                ["newAccount"] = urls["new-account"],
                ["newOrder"] = urls["new-order"],
                ["revokeCert"] = urls["revoke-cert"],
                ["keyChange"] = urls["key-change"],
                ["renewalInfo"] = urls["renewal-info"],
                ["meta"] = new JsonObject
                {
                    ["externalAccountRequired"] = _settings.ExternalAccountKeys.Count > 0,
                    ["caaIdentities"] = JsonOutput.Strings([PersistentRecord.IssuerName]),
                    ["profiles"] = new JsonObject(
                        Profile.All.Select(profile => KeyValuePair.Create(profile.Name, (JsonNode?)profile.Description))
                    ),
                }.With("termsOfService", _settings.TermsOfService?.AbsoluteUri),
            }
        );
}
