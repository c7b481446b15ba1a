using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using Certwright;

await using var engine = new CertwrightEngine();
using var selector = new CertificateSelector(engine);
using var listener = new TcpListener(IPAddress.Loopback, 8443);
listener.Start();
while (true)
{
    _ = GreetAsync(await listener.AcceptTcpClientAsync());
}

async Task GreetAsync(TcpClient client)
{
    using var deadline = new CancellationTokenSource(TimeSpan.FromMinutes(1));
    await using var tls = new SslStream(client.GetStream());
    try
    {
        await tls.AuthenticateAsServerAsync(SelectAsync, null, deadline.Token);
        await tls.WriteAsync("Hello\n"u8.ToArray(), deadline.Token);
        await tls.ShutdownAsync();
    }
    catch (Exception e) when (e is AuthenticationException or IOException or OperationCanceledException)
    {
        Console.Error.WriteLine(e.Message);
    }
}

async ValueTask<SslServerAuthenticationOptions> SelectAsync(
    SslStream tls,
    SslClientHelloInfo hello,
    object? state,
    CancellationToken token
)
{
    var certificate = await selector.SelectAsync(hello.ServerName, cancellationToken: token);
    return certificate?.ApplyTo(new()) ?? throw new AuthenticationException("There is no certificate for this name.");
}
