using Certwright.Acme;
using Certwright.Shared;

namespace Certwright.Core.Tests.RealCas;

public sealed class ReplyPolicyTests
{
    private const string HandedOut = "Order Authorization Challenge Finalize Certificate";
    private const string Counted = "NewOrder NewAccount";
    private const string Unrepeatable = "KeyChange Deactivation";

    private static readonly DateTimeOffset Now = new(2027, 1, 1, 0, 0, 0, TimeSpan.Zero);

    /// <summary>
    /// A reply is a status, then perhaps a problem type and a Retry-After. Each row has the usual verdict, then the
    /// steps that differ.
    /// </summary>
    [Theory]
    [InlineData("301", "passing, 0 repeats, Request", "Directory", "final, 0 repeats, Names")]
    [InlineData("400 malformed", "final, 0 repeats, Names")]
    [InlineData("400 badNonce", "passing, 0 repeats, Request")]
    [InlineData("400 badCSR", "final, 0 repeats, Names")]
    [InlineData("400 accountDoesNotExist", "final, 0 repeats, Names")]
    [InlineData("403 unauthorized", "final, 0 repeats, Names")]
    [InlineData("403 orderNotReady", "passing, 6 repeats, Request")]
    [InlineData("403", "passing, 0 repeats, Request", "Directory", "final, 0 repeats, Names")]
    [InlineData(
        "404 malformed",
        "final, 1 repeats, Names",
        HandedOut,
        "passing, 6 repeats, Request",
        "RenewalInfo",
        "final, 0 repeats, Names"
    )]
    [InlineData(
        "404",
        "passing, 1 repeats, Request",
        HandedOut,
        "passing, 6 repeats, Request",
        "RenewalInfo",
        "final, 0 repeats, Names",
        "Directory",
        "final, 1 repeats, Names",
        Unrepeatable,
        "passing, 0 repeats, Request"
    )]
    [InlineData("408", "passing, 2 repeats, Request", Unrepeatable, "passing, 0 repeats, Request")]
    [InlineData("409 conflict", "final, 0 repeats, Names", "Challenge", "passing, 0 repeats, Request")]
    [InlineData("429", "passing, 8 repeats, Request")]
    [InlineData("429 - 12", "passing, 4 repeats, Account")]
    [InlineData("429 - 3600", "passing, 0 repeats, Account")]
    [InlineData("429 rateLimited", "passing, 8 repeats, Request", Counted, "passing, 0 repeats, Account")]
    [InlineData("429 rateLimited 12", "passing, 4 repeats, Account")]
    [InlineData("429 rateLimited 3600", "passing, 0 repeats, Account")]
    [InlineData("500 serverInternal", "passing, 2 repeats, Request", Unrepeatable, "passing, 0 repeats, Request")]
    [InlineData("500 serverInternal 60", "passing, 0 repeats, Request")]
    [InlineData("501 serverInternal", "final, 0 repeats, Names")]
    [InlineData("502", "passing, 2 repeats, Request", Unrepeatable, "passing, 0 repeats, Request")]
    [InlineData("503", "passing, 2 repeats, Request", Unrepeatable, "passing, 0 repeats, Request")]
    [InlineData("503 rateLimited", "passing, 8 repeats, Request")]
    [InlineData("503 - 3600", "passing, 0 repeats, Account")]
    [InlineData("504", "passing, 2 repeats, Request", Unrepeatable, "passing, 0 repeats, Request")]
    [InlineData("reset", "passing, 2 repeats, Request", Unrepeatable, "passing, 0 repeats, Request")]
    [InlineData("refused", "passing, 0 repeats, Request")]
    [InlineData(
        "timeout",
        "passing, 1 repeats, Request",
        $"{Unrepeatable} Directory Nonce RenewalInfo",
        "passing, 0 repeats, Request"
    )]
    public void Each_reply_has_its_verdict_at_each_step(string reply, string usual, params string[] exceptions)
    {
        var differing = exceptions
            .Chunk(2)
            .SelectMany(row => row[0].Split(' ').Select(step => (step, row[1])))
            .ToDictionary();

        Assert.All(Enum.GetValues<AcmeStep>().Except([AcmeStep.None]), step =>
        {
            var error = ErrorOf(reply, step);
            var verdict = ReplyPolicy.Judge(error);
            var repeats = Enumerable.Range(0, 100).Count(done => ReplyPolicy.ShouldRepeat(error, done, Now, out _));
            Assert.Equal(
                differing.GetValueOrDefault($"{step}", usual),
                $"{(verdict.IsPassing ? "passing" : "final")}, {repeats} repeats, {verdict.Pauses}"
            );
        });
    }

    [Theory]
    [InlineData("too many new orders (300) from this account in the last 3h0m0s", "Account")]
    [InlineData("too many new registrations (10) from this IP address", "Account")]
    [InlineData("Quota exceeded; see https://ca.com/limits", "Account")]
    [InlineData("too many certificates (5) already issued for this exact set of identifiers", "Names")]
    [InlineData("too many failed authorizations (5) for \"other.net\"", "Names")]
    [InlineData("Your account is temporarily prevented from requesting certificates for other.net", "Names")]
    [InlineData("Quota exceeded for Shop.com", "Names")]
    public void A_rate_limit_pauses_the_names_that_it_is_about_or_else_the_account(string detail, string scope)
    {
        var error = ErrorOf("429 rateLimited 3600", AcmeStep.NewOrder, detail);

        Assert.Equal(scope, $"{ReplyPolicy.Judge(error, ["*.eu.shop.com", "192.0.2.1"]).Pauses}");
    }

    [Theory]
    [InlineData("refused", AcmeStep.Directory, "directoryUrl")]
    [InlineData("404", AcmeStep.Directory, "directoryUrl")]
    [InlineData("429", AcmeStep.NewOrder, "concurrency")]
    [InlineData("502", AcmeStep.Directory, "The fault is the CA's")]
    [InlineData("403", AcmeStep.Finalize, "proxy or firewall")]
    [InlineData("reset", AcmeStep.Order, "network")]
    [InlineData("400 badPublicKey", AcmeStep.NewAccount, "accountKeyType")]
    [InlineData("400 badSignatureAlgorithm", AcmeStep.KeyChange, "accountKeyType")]
    [InlineData("400 badPublicKey", AcmeStep.Finalize, "serverKeyType")]
    [InlineData("403 unauthorized", AcmeStep.NewAccount, "externalAccountBinding")]
    [InlineData("403 unauthorized", AcmeStep.NewOrder, "certwright account create")]
    [InlineData("403 unauthorized", AcmeStep.Revocation, "the account that ordered it")]
    [InlineData("501", AcmeStep.KeyChange, "accountName")]
    [InlineData("400 invalidProfile", AcmeStep.NewOrder, "Set profile")]
    public void The_remedy_fits_the_cause(string reply, AcmeStep step, string remedy)
    {
        var told = ReplyPolicy.Judge(ErrorOf(reply, step)).Remedy;

        Assert.Contains(remedy, told);
        Assert.Equal(remedy == "directoryUrl", told.Contains("directoryUrl", StringComparison.Ordinal));
    }

    private static AcmeException ErrorOf(string reply, AcmeStep step, string detail = null)
    {
        Exception cause = reply switch
        {
            "reset" => new HttpRequestException(HttpRequestError.ResponseEnded),
            "refused" => new HttpRequestException(HttpRequestError.ConnectionError),
            "timeout" => new OperationCanceledException(),
            _ => null,
        };
        var parts = reply.Split(' ');
        return new(reply, cause)
        {
            Step = step,
            StatusCode = cause is null ? int.Parse(parts[0], null) : null,
            Problem = parts is [_, not "-" and var type, ..]
                ? new() { Type = $"urn:ietf:params:acme:error:{type}", Detail = detail }
                : null,
            RetryAt = parts is [_, _, var seconds] ? Now.AddSeconds(int.Parse(seconds, null)) : null,
        };
    }
}
