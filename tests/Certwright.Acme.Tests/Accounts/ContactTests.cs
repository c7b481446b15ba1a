namespace Certwright.Acme.Tests;

public sealed class ContactTests
{
    [Theory]
    [InlineData("a@example.com,b@example.com")]
    [InlineData("MAILTO:a@example.com?subject=hello")]
    public async Task Several_addresses_or_header_fields_in_one_contact_are_never_sent(string contact)
    {
        using var ca = new ScriptedCa();

        var error = await Assert.ThrowsAsync<AcmeException>(() =>
            ca.Client.CreateAccountAsync(ca.Account.Key, new() { Contacts = [contact] })
        );
        await Assert.ThrowsAsync<AcmeException>(() => ca.Account.UpdateAsync([contact]));

        Assert.Contains("one e-mail address", error.Message);
        Assert.Equal(["/dir"], ca.Calls.Select(call => call.Path));
    }
}
