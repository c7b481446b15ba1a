using System.Security.Cryptography.X509Certificates;

namespace Certwright.Core.Tests.Storage;

[Collection(CaLab.Name)]
public sealed class StoreFaultTests(CaLab lab)
{
    [Fact]
    public async Task Whichever_write_of_a_renewal_is_the_first_to_fail_a_reader_gets_a_matching_pair_and_no_certificate_is_wasted()
    {
        await using var test = lab.OnPebble("example.com");
        await test.ExpectAsync(RenewalOutcome.Issued);
        test.Configure = options => options.ReadOnly = true;
        var reader = test.StartNode();
        test.Configure = null;

        var rounds = 0;
        for (var failed = true; failed; rounds++)
        {
            var before = (await reader.GetAsync("example.com")).Serial;
            var writes = 0;
            test.Store.BeforeWrite = async _ =>
            {
                var read = await reader.GetAsync("example.com");
                X509Certificate2.CreateFromPem(read.ChainPem, read.PrivateKeyPem).Dispose();
                await (
                    writes++ >= rounds
                        ? Task.FromException(new IOException("No space left on device"))
                        : Task.CompletedTask
                );
            };
            var result = Assert.Single(await test.Engine.RenewAsync(new() { Force = true }));
            await test.RestartAsync();
            test.Store.FailWrites(_ => false);

            failed = result.Outcome == RenewalOutcome.Failed;
            if (failed)
            {
                Assert.Contains("No space left on device", result.Error.Message);
                Assert.Equal(before, (await reader.GetAsync("example.com")).Serial);
                await test.ExpectAsync(RenewalOutcome.Renewed, force: true);
            }

            Assert.NotEqual(before, (await reader.GetAsync("example.com")).Serial);
        }

        Assert.True(rounds >= 4);
        Assert.Equal(1 + rounds, test.Wire.Count(Step.Finalize));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(300)]
    [InlineData(-1)]
    public async Task One_damaged_certificate_among_a_hundred_is_named_and_not_overwritten(int keptBytes)
    {
        await using var test = lab.OnPebble()
            .Root(new { sites = Names.Numbered(100).Select(subject => new { subject }) });
        var ca = new TestCertificates();
        var damaged = keptBytes < 0 ? new string('\0', 900) : ca.Issue(["s042.example.com"]).FullChainPem[..keptBytes];
        foreach (var subject in Names.Numbered(100))
        {
            var leaf = ca.Issue([subject]);
            await test.Store.SetCertificateAsync(
                new(
                    new(
                        new(test.DirectoryUrl, DomainName.Parse(subject)),
                        leaf.KeyPem,
                        subject == "s042.example.com" ? damaged : leaf.FullChainPem
                    )
                ),
                default
            );
        }

        var results = await test.Engine.RenewAsync();

        Assert.Equal(99, results.Count(result => result.Outcome == RenewalOutcome.Unchanged));
        Assert.StartsWith("The stored certificate s042.example.com", results[42].Error.Message);
        Assert.Contains(await test.Store.CertificatesAsync(), stored => stored.Chain == damaged);
        await test.ExpectAsync(RenewalOutcome.Issued, "s042.example.com", force: true);
    }

    [Fact]
    public async Task A_key_that_does_not_match_its_certificate_makes_the_site_due()
    {
        await using var test = lab.OnPebble("example.com");
        var good = await test.Engine.GetAsync("example.com");
        await test.Store.SetCertificateAsync(
            new(good.Record with { PrivateKey = new TestCertificates().Issue(["example.com"]).KeyPem }),
            default
        );

        await test.ExpectAsync(RenewalOutcome.Renewed);
    }

    [Fact]
    public async Task Nothing_is_ordered_while_the_store_cannot_be_written()
    {
        await using var test = lab.OnPebble("example.com");
        await test.ExpectAsync(RenewalOutcome.Issued);
        test.Store.FailWrites(_ => true);

        Assert.Contains(
            "test-store could not write",
            (await test.ExpectAsync(RenewalOutcome.Failed, force: true)).Message
        );

        Assert.Equal(1, test.Wire.Count(Step.NewOrder));
    }

    [Fact]
    public async Task A_certificate_that_cannot_be_saved_is_served_and_saved_later()
    {
        await using var test = lab.OnPebble("example.com");
        test.Store.FailWrites(write => write is CertificateWrite);

        var served = await test.Engine.GetAsync("example.com");
        test.Clock.Advance(TimeSpan.FromSeconds(11));
        Assert.Contains("kept for another try", (await test.ExpectAsync(RenewalOutcome.Failed)).Message);
        test.Store.FailWrites(_ => false);
        test.Clock.Advance(TimeSpan.FromSeconds(11));
        await test.ExpectAsync(RenewalOutcome.Issued);

        Assert.Equal(served.ChainPem, Assert.Single(await test.Store.CertificatesAsync()).Chain);
        Assert.Equal((1, 1), (test.Wire.Count(Step.NewOrder), test.Wire.Count(Step.Certificate)));
    }
}
