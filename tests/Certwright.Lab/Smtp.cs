using System.Text.Json;

namespace Certwright.Lab;

/// <summary>A mail that the server took.</summary>
public sealed record ReceivedMail(string From, string[] To, string User, bool Secure, string Text);

/// <summary>
/// Node's smtp-server. It takes mail only from <see cref="User"/>, and offers STARTTLS if given a certificate.
/// </summary>
public sealed class Smtp : IAsyncDisposable
{
    public const string User = "mailer";
    public const string Password = "the-mail-password";

    private const string Script = """
        const [port, user, password, key, cert] = process.argv.slice(1);
        new (require('smtp-server').SMTPServer)({
          key, cert, disabledCommands: key ? [] : ['STARTTLS'], allowInsecureAuth: true, disableReverseLookup: true,
          onAuth: (login, _, done) =>
            login.username === user && login.password === password ? done(null, { user }) : done(new Error('No')),
          onData: async (stream, { envelope, user, secure }, done) => {
            const text = Buffer.concat(await stream.toArray()).toString();
            const [from, to] = [envelope.mailFrom.address, envelope.rcptTo.map(each => each.address)];
            console.log(JSON.stringify({ from, to, user, secure, text }));
            done();
          },
        }).on('error', () => {}).listen(port, '127.0.0.1');
        """;

    private ServerProcess _process;

    private Smtp() { }

    public int Port { get; } = Ports.Next();

    public IReadOnlyList<ReceivedMail> Mails =>
        [
            .. _process
                .Log.Split('\n')
                .Where(line => line.StartsWith('{'))
                .Select(line => JsonSerializer.Deserialize<ReceivedMail>(line, JsonSerializerOptions.Web)),
        ];

    public static async Task<Smtp> StartAsync(TestLeaf identity = null)
    {
        var smtp = new Smtp();
        string[] tls = identity is null ? [] : [identity.KeyPem, identity.FullChainPem];
        smtp._process = await ServerProcess.StartAsync(
            "node",
            ["-e", Script, "--", $"{smtp.Port}", User, Password, .. tls],
            new Dictionary<string, string> { ["NODE_PATH"] = await Npm.ModulesAsync() },
            port: smtp.Port
        );
        return smtp;
    }

    public ValueTask DisposeAsync() => _process.DisposeAsync();
}
