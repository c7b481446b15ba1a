using System.Net;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.LocalCa.Tests.Certificates;

public sealed class IssuanceTests(SharedCa shared) : CaTest(shared)
{
    [Theory]
    [InlineData(null, "ES256", 90 * 24, "CN=a.localhost")]
    [InlineData("classic", "RS256", 90 * 24, "CN=a.localhost")]
    [InlineData("tlsserver", "ES384", 45 * 24, "")]
    [InlineData("shortlived", "ES256", 160, "")]
    public async Task The_profile_sets_the_lifetime_and_the_subject(
        string? profile,
        string algorithm,
        int hours,
        string subject
    )
    {
        var issued = await Host.IssueAsync(
            Client,
            ["a.localhost", "b.localhost"],
            profile,
            key: new TestKey(algorithm)
        );

        Assert.Equal(
            TimeSpan.FromHours(hours),
            issued.Leaf.NotAfter.ToUniversalTime().AddSeconds(1) - issued.Leaf.NotBefore.ToUniversalTime()
        );
        Assert.Equal(subject, issued.Leaf.Subject);
        Assert.Equal(issued.Key.Key.ExportSubjectPublicKeyInfo(), issued.Leaf.PublicKey.ExportSubjectPublicKeyInfo());
        await Issued.VerifyAsync(issued.Pem, Ca.Server.RootCertificatePath, "b.localhost");
    }

    [Fact]
    public async Task An_address_is_certified_as_an_address()
    {
        var names = (await Host.IssueAsync(Client, ["127.0.0.1"]))
            .Leaf.Extensions.OfType<X509SubjectAlternativeNameExtension>()
            .Single();

        Assert.Equal([IPAddress.Loopback], names.EnumerateIPAddresses());
        Assert.Empty(names.EnumerateDnsNames());
    }

    [Fact]
    public async Task A_name_too_long_for_a_common_name_is_left_out_of_the_subject() =>
        Assert.Equal("", (await Host.IssueAsync(Client, [new string('a', 63) + ".localhost"])).Leaf.Subject);

    [Fact]
    public async Task A_csr_that_does_not_fit_is_refused_and_the_order_stays_ready()
    {
        string[] names = ["a.localhost", "b.localhost"];
        var order = await Client.OrderAsync(names);
        await Host.ProveAsync(Client, order);
        var key = new TestKey();
        var withEmail = key.Request(names);
        var altNames = new SubjectAlternativeNameBuilder();
        Array.ForEach(names, altNames.AddDnsName);
        altNames.AddEmailAddress("a@example.com");
        withEmail.CertificateExtensions[0] = altNames.Build();
        CertificateRequest[] unfit =
        [
            key.Request(names[..1]),
            key.Request([.. names, "c.localhost"]),
            key.Request(names, "CN=c.localhost"),
            withEmail,
            Client.Key.Request(names),
            new TestKey("RS256", rsaBits: 1024).Request(names),
        ];

        foreach (var request in unfit)
        {
            (await Client.FinalizeAsync(order, request.CreateSigningRequest())).ExpectProblem("badCSR");
        }

        (await Client.FinalizeAsync(order, key.Request(names[..1], "CN=B.localhost").CreateSigningRequest())).Expect(
            200
        );
    }

    [Fact]
    public async Task A_csr_cannot_ask_its_way_to_a_ca_certificate()
    {
        var order = await Client.OrderAsync(["a.localhost"]);
        await Host.ProveAsync(Client, order);
        var request = new TestKey().Request(["a.localhost"], "O=Bank");
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());

        var download = await Client.PostAsync(
            (await Client.FinalizeAsync(order, request.CreateSigningRequest())).Json.Text("certificate")
        );

        using var leaf = X509Certificate2.CreateFromPem(download.Body);
        Assert.False(leaf.Extensions.OfType<X509BasicConstraintsExtension>().Single().CertificateAuthority);
        Assert.Equal("CN=a.localhost", leaf.Subject);
        Assert.Equal("application/pem-certificate-chain", download.Response.Content.Headers.ContentType.MediaType);
    }
}
