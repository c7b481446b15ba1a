namespace Certwright.EndToEnd.Tests.Keys;

/// <summary>Each format's flag. The ACME client's tests take every key type through every format.</summary>
public sealed class KeyCommandTests : IDisposable
{
    private readonly Cli _cli = new();

    public void Dispose() => _cli.Dispose();

    [Fact]
    public async Task A_key_from_openssl_goes_through_every_format_and_openssl_reads_each()
    {
        _cli.Folder.Write("password.txt", "first secret\r\n");
        _cli.Environment["NEW"] = "second secret";
        await OpenSslAsync("genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-521 -out plain");
        await OpenSslAsync("ec -in plain -aes256 -passout env:NEW -out legacy");
        var expected = await OpenSslAsync("pkey -in plain");

        await _cli.JsonAsync(
            "key",
            "convert",
            "--key",
            "legacy",
            "--password-env",
            "NEW",
            "--format",
            "jwk",
            "--out",
            "jwk"
        );
        var source = "jwk";
        foreach (
            var (format, reader) in new[]
            {
                ("der1", "ec -inform DER"),
                ("pkcs1", "ec"),
                ("der8", "pkcs8 -nocrypt -inform DER"),
            }
        )
        {
            await _cli.JsonAsync("key", "convert", "--key", source, "--format", format, "--out", source = format);
            await OpenSslAsync($"{reader} -in {format} -out back");
            Assert.Equal(expected, await OpenSslAsync("pkey -in back"));
        }

        await _cli.JsonAsync(
            "key",
            "convert",
            "--key",
            source,
            "--format",
            "pkcs8",
            "--new-password-file",
            "password.txt",
            "--out",
            "locked"
        );
        _cli.Environment["FIRST"] = "first secret";
        Assert.StartsWith("-----BEGIN ENCRYPTED", File.ReadAllText(_cli.Folder["locked"]));
        Assert.Equal(expected, await OpenSslAsync("pkey -in locked -passin env:FIRST"));
        Assert.Contains(
            "--password-file",
            (string)(await _cli.JsonAsync(2, "key", "convert", "--key", "locked"))["remedy"]
        );
        Assert.Equal(
            await OpenSslAsync("pkey -in plain -pubout"),
            (
                await _cli.RunAsync("key", "convert", "--key", "locked", "--password-file", "password.txt", "--public")
            ).Output
        );
    }

    [Fact]
    public async Task A_generated_key_is_private_is_not_overwritten_and_signs_a_CSR()
    {
        await _cli.JsonAsync("key", "generate", "--type", "P-384", "--out", "site.pem");
        var key = File.ReadAllText(_cli.Folder["site.pem"]);
        await _cli.JsonAsync(2, "key", "generate", "--out", "site.pem");
        await _cli.JsonAsync(
            "key",
            "csr",
            "--key",
            "site.pem",
            "--altnames",
            "Example.com,*.example.com,192.0.2.1",
            "--format",
            "der",
            "--out",
            "csr"
        );

        Assert.Equal(key, File.ReadAllText(_cli.Folder["site.pem"]));
        Assert.True(
            OperatingSystem.IsWindows()
                || File.GetUnixFileMode(_cli.Folder["site.pem"]) == (UnixFileMode.UserRead | UnixFileMode.UserWrite)
        );
        var text = await OpenSslAsync("req -inform DER -in csr -verify -noout -text");
        Assert.Contains("DNS:example.com, DNS:*.example.com, IP Address:192.0.2.1", text);
        Assert.Contains("P-384", text);
    }

    private async Task<string> OpenSslAsync(string words) =>
        (await Shell.RunAsync("openssl", words.Split(' '), _cli.Environment, _cli.Folder.Path)).EnsureSuccess().Output;
}
