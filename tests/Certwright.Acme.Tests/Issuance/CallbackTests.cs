using System.Collections.Concurrent;
using System.Security.Cryptography;
using static Certwright.Acme.Tests.ScriptedCa;

namespace Certwright.Acme.Tests;

public sealed class CallbackTests : IDisposable
{
    private readonly ScriptedCa _ca = new();
    private readonly ConcurrentQueue<string> _events = [];
    private readonly IssueRequest _request;
    private readonly TestLeaf _leaf;

    public CallbackTests()
    {
        using var ecdsa = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        _leaf = new TestCertificates(0).Issue(["a.test", "b.test"], ecdsa);
        using var key = PrivateKey.Parse(_leaf.KeyPem);
        _request = new()
        {
            Csr = CertificateSigningRequest.Create(key, [AcmeIdentifier.Dns("a.test"), AcmeIdentifier.Dns("b.test")]),
            Timeout = SkippingTime.Never,
            SetProof = (proof, token) => NoteAsync($"set {proof.Identifier}", token),
            RemoveProof = (proof, token) => NoteAsync($"remove {proof.Identifier}", token),
        };
        _ca.On("/new-order", _ => Order("pending", "/a", "/b"));
        _ca.On("/a", _ => Authorization("a.test"));
        _ca.On("/b", _ => Authorization("b.test"));
        _ca.On("/challenge", _ => Json(new { }));
        _ca.On("/order", _ => Order("ready"));
        _ca.On("/finalize", _ => Order("valid"));
        _ca.On("/cert", _ => Text(_leaf.FullChainPem));
    }

    public void Dispose() => _ca.Dispose();

    [Fact]
    public async Task A_valid_authorization_needs_no_challenge()
    {
        _ca.On("/a", _ => Authorization("a.test", "valid"));

        await _ca.Account.IssueAsync(_request);

        Assert.Equal(["set b.test", "remove b.test"], _events);
        Assert.Single(_ca.CallsTo("/challenge"));
    }

    [Fact]
    public async Task An_order_that_starts_ready_needs_none()
    {
        _ca.On("/new-order", _ => Order("ready", "/a", "/b"));

        Assert.Equal(_leaf.FullChainPem, await _ca.Account.IssueAsync(_request));
        Assert.Empty(_events);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task When_one_challenge_fails_the_slow_one_is_awaited_and_both_are_removed(bool cancel)
    {
        using var stop = new CancellationTokenSource();
        var (started, slow) = (new TaskCompletionSource(), new TaskCompletionSource());
        Exception first = cancel ? new OperationCanceledException(stop.Token) : new IOException("first");
        var issue = _ca.Account.IssueAsync(
            _request with
            {
                SetProof = async (proof, _) =>
                {
                    if (proof.Identifier.Value == "b.test")
                    {
                        await (cancel ? stop.CancelAsync() : Task.CompletedTask);
                        started.SetResult();
                        throw first;
                    }

                    await slow.Task;
                    _events.Enqueue("set a.test");
                },
            },
            stop.Token
        );

        await started.Task;
        await Task.WhenAny(issue, Task.Delay(100));
        slow.SetResult();

        Assert.Same(first, await Record.ExceptionAsync(() => issue));
        Assert.Equal(["set a.test", "remove a.test", "remove b.test"], _events);
        Assert.Empty(_ca.CallsTo("/challenge"));
    }

    [Fact]
    public async Task A_failed_removal_does_not_cost_the_certificate() =>
        Assert.Equal(
            _leaf.FullChainPem,
            await _ca.Account.IssueAsync(_request with { RemoveProof = (_, _) => throw new IOException("Gone") })
        );

    [Fact]
    public async Task A_name_that_was_not_ordered_reaches_no_callback()
    {
        _ca.On("/b", _ => Authorization("other.test"));

        Assert.Contains(
            "not ordered",
            (await Assert.ThrowsAsync<AcmeException>(() => _ca.Account.IssueAsync(_request))).Message
        );
        Assert.Empty(_events);
    }

    [Fact]
    public async Task With_no_common_challenge_the_offer_is_listed() =>
        Assert.Contains(
            "For a.test the CA offers http-01",
            (
                await Assert.ThrowsAsync<AcmeException>(() =>
                    _ca.Account.IssueAsync(_request with { ChallengeTypes = ["dns-01"] })
                )
            ).Message
        );

    [Fact]
    public async Task A_certificate_for_another_key_is_refused() =>
        Assert.Contains(
            "not for the key",
            (
                await Assert.ThrowsAsync<AcmeException>(() =>
                    _ca.Account.IssueAsync(_request with { Csr = PebbleCa.Csr("a.test", "b.test") })
                )
            ).Message
        );

    private Task NoteAsync(string what, CancellationToken token)
    {
        token.ThrowIfCancellationRequested();
        _events.Enqueue(what);
        return Task.CompletedTask;
    }
}
