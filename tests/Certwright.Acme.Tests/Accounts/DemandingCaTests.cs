using System.Buffers.Text;
using System.Security.Cryptography;

namespace Certwright.Acme.Tests;

public sealed class DemandingCaTests(DemandingCaTests.DemandingCa ca) : IClassFixture<DemandingCaTests.DemandingCa>
{
    private static readonly byte[] Secret = RandomNumberGenerator.GetBytes(64);

    [Fact]
    public async Task Twenty_orders_at_once_succeed_when_half_of_all_nonces_are_rejected()
    {
        var account = await RegisterAsync(new("customer", Base64Url.EncodeToString(Secret)));
        var requests = Enumerable.Range(0, 20).Select(_ => PebbleCa.Csr(PebbleCa.NewName())).ToList();

        var chains = await Task.WhenAll(requests.Select(csr => account.IssueAsync(ca.Request(csr))));

        Assert.Equal(requests.Select(csr => csr.PublicKey), chains.Select(chain => PublicKey.Parse(chain)));
    }

    [Theory]
    [InlineData("HS384")]
    [InlineData("hs512")]
    public async Task A_binding_may_use_a_longer_hash_and_plain_base64(string algorithm)
    {
        var account = await RegisterAsync(new("customer", $" {Convert.ToBase64String(Secret)}\n", algorithm));

        Assert.Equal(account.Url, (await ca.Client.FindAccountAsync(account.Key)).Url);
    }

    [Fact]
    public async Task A_missing_or_wrong_binding_is_refused_without_showing_the_secret()
    {
        Assert.True((await ca.Client.GetDirectoryAsync()).ExternalAccountRequired);
        Assert.True((await Assert.ThrowsAsync<AcmeException>(() => RegisterAsync(null))).Is("externalAccountRequired"));
        foreach (
            var binding in new ExternalAccountBinding[]
            {
                new("customer", "c2VjcmV0"),
                new("customer", "not*base64"),
                new("customer", "c2VjcmV0", "MD5"),
            }
        )
        {
            var error = await Assert.ThrowsAsync<AcmeException>(() => RegisterAsync(binding));
            Assert.DoesNotContain(
                binding.HmacKey,
                $"{error} {new NewAccountRequest { ExternalAccountBinding = binding }}"
            );
        }
    }

    private Task<AcmeAccount> RegisterAsync(ExternalAccountBinding binding) =>
        ca.Client.CreateAccountAsync(
            PrivateKey.Generate(KeyType.EcP256),
            new() { AgreeToTerms = true, ExternalAccountBinding = binding }
        );

    public sealed class DemandingCa : PebbleCa
    {
        protected override PebbleOptions Options =>
            new()
            {
                NonceRejectPercent = 50,
                ExternalAccountKeys = new Dictionary<string, string>
                {
                    ["customer"] = Base64Url.EncodeToString(Secret),
                },
            };
    }
}
