namespace Certwright.EndToEnd.Tests.Authority;

public sealed class CaTests
{
    [Fact]
    public async Task Certbot_and_lego_each_get_a_certificate_and_sigterm_ends_the_ca_cleanly()
    {
        using var cli = new Cli();
        var (port, httpPort, root) = (Ports.Next(), Ports.Next(), cli.Folder["greenlock.d/local-ca/root.pem"]);
        var directory = $"https://127.0.0.1:{port}/directory";
        var env = new Dictionary<string, string>(cli.Environment)
        {
            ["REQUESTS_CA_BUNDLE"] = root,
            ["LEGO_CA_CERTIFICATES"] = root,
        };
        await using var ca = await cli.StartAsync(
            port,
            "ca",
            "--listen",
            $"127.0.0.1:{port}",
            "--http-port",
            $"{httpPort}"
        );
        await ca.WaitForLogAsync(directory);

        await RunAsync(
            "certbot",
            $"certonly -n --agree-tos -m ops@example.com --server {directory} -d a.localhost --standalone --http-01-address 127.0.0.1 --http-01-port {httpPort} --config-dir c --work-dir c --logs-dir c"
        );
        await RunAsync(
            "lego",
            $"--accept-tos --email ops@example.com --server {directory} -d b.localhost --http --http.port 127.0.0.1:{httpPort} --path l run"
        );

        await RunAsync(
            "openssl",
            "verify -CAfile greenlock.d/local-ca/root.pem -verify_hostname a.localhost -untrusted c/live/a.localhost/chain.pem c/live/a.localhost/cert.pem"
        );
        await RunAsync(
            "openssl",
            "verify -CAfile greenlock.d/local-ca/root.pem -verify_hostname b.localhost -untrusted l/certificates/b.localhost.issuer.crt l/certificates/b.localhost.crt"
        );
        await ca.SignalAsync("TERM");
        Assert.Equal(0, await ca.WaitForExitAsync());

        async Task RunAsync(string program, string args) =>
            (await Shell.RunAsync(program, args.Split(' '), env, cli.Folder.Path)).EnsureSuccess();
    }
}
