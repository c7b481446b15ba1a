using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.LocalCa.Tests.Certificates;

public sealed class RevocationTests(SharedCa shared) : CaTest(shared)
{
    [Fact]
    public async Task The_account_revokes_once_for_an_allowed_reason()
    {
        var issued = await Host.IssueAsync(Client, ["a.localhost"]);

        (await issued.RevokeAsync(Client, reason: 7)).ExpectProblem("badRevocationReason");
        (await issued.RevokeAsync(Client)).Expect(200);
        (await issued.RevokeAsync(Client)).ExpectProblem("alreadyRevoked");
    }

    [Fact]
    public async Task The_certificates_key_revokes_and_a_compromised_key_is_not_certified_again()
    {
        var issued = await Host.IssueAsync(Client, ["a.localhost"]);
        var order = await Client.OrderAsync(["b.localhost"]);
        await Host.ProveAsync(Client, order);

        (await issued.RevokeAsync(Ca.Stranger())).ExpectProblem("unauthorized", 403);
        (await issued.RevokeAsync(Ca.Stranger(issued.Key), reason: 1)).Expect(200);

        (await Client.FinalizeAsync(order, issued.Key.Request(["b.localhost"]).CreateSigningRequest())).ExpectProblem(
            "badCSR"
        );
    }

    [Fact]
    public async Task Another_account_revokes_once_it_has_proved_every_name()
    {
        var issued = await Host.IssueAsync(Client, ["a.localhost", "b.localhost"]);
        var other = await Ca.AccountAsync();
        await Host.ProveAsync(other, await other.OrderAsync(["a.localhost"]));
        var unproved = await other.OrderAsync(["b.localhost"]);
        (await issued.RevokeAsync(other)).ExpectProblem("unauthorized", 403);

        await Host.ProveAsync(other, unproved);

        (await issued.RevokeAsync(other)).Expect(200);
    }

    [Fact]
    public async Task A_lookalike_with_the_same_serial_revokes_nothing()
    {
        var issued = await Host.IssueAsync(Client, ["a.localhost"]);
        var key = new TestKey();
        using var lookalike = key.Request(["a.localhost"])
            .Create(
                issued.Leaf.IssuerName,
                X509SignatureGenerator.CreateForECDsa((ECDsa)key.Key),
                issued.Leaf.NotBefore,
                issued.Leaf.NotAfter,
                issued.Leaf.SerialNumberBytes.Span
            );

        (await new Issued(key, null, lookalike.ExportCertificatePem()).RevokeAsync(Ca.Stranger(key))).ExpectProblem(
            "malformed",
            404
        );

        (await issued.RevokeAsync(Client)).Expect(200);
    }
}
