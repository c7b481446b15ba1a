using System.Security.Cryptography;
using Xunit.Abstractions;

namespace Certwright.Core.Tests.Certificates;

[Collection("Mutation")]
public sealed class LeafMutationTests(ITestOutputHelper output)
{
    private static readonly CertificateId Id = new("local", DomainName.Parse("a.example"));

    [Fact]
    public async Task The_fields_of_a_damaged_certificate_are_read_or_it_is_called_damaged()
    {
        var ca = new TestCertificates();
        using var rsa = RSA.Create(2048);
        TestLeaf[] leaves =
        [
            ca.Issue(["a.example", "*.a.example", "192.0.2.1", "2001:db8::1"]),
            ca.Issue(["a.example"], rsa, lifetime: TimeSpan.FromDays(40 * 365)),
        ];
        var test = new MutationTest { MemoryPerByte = 200 };

        output.WriteLine(await test.RunAsync([.. leaves.Select(leaf => leaf.ToCertificate().RawData)], Accepts));
    }

    private static bool Accepts(byte[] der)
    {
        try
        {
            var facts = LeafFacts.Read(new(Id, null, PemEncoding.WriteString("CERTIFICATE", der)));
            Assert.True(facts.Jitter is >= 0 and < 1);
            return true;
        }
        catch (DamagedCertificateException)
        {
            return false;
        }
    }
}
