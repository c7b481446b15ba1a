using Certwright.Acme;

namespace Certwright.Cli.Keys;

internal static class KeyCommands
{
    public static Command Create() =>
        new("key", "Generate and convert keys, and encrypt those in the store.")
        {
            new GenerateCommand(),
            new ThumbprintCommand(),
            new ConvertCommand(),
            new CsrCommand(),
            new RotateCommand(),
        };
}

internal sealed class GenerateCommand : CliCommand
{
    private readonly Option<KeyType?> _type = KeyFlags.Type("--type", "The default is EC-P256.", "--key-type");
    private readonly KeyFlags _form;
    private readonly KeyOutput _output;

    public GenerateCommand()
        : base(
            "generate",
            "Make a private key.",
            "key generate --out account.pem",
            "key generate --type RSA-3072 --format jwk"
        )
    {
        Add(_type);
        _form = new(this, pfx: false);
        _output = new(this, "--key");
    }

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        using var key = PrivateKey.Generate(session.Get(_type) ?? KeyType.EcP256);
        return _output.Write(session, key.PublicKey, key.Export(_form.Format(session)!.Value, _form.Password(session)));
    }
}

internal sealed class ThumbprintCommand : CliCommand
{
    private readonly KeyInput _input;
    private readonly Option<DomainName> _subject = Flags.Subject("Use the key of this site's account.");
    private readonly Option<SnippetFormat?> _snippet = Flags
        .Parsed<SnippetFormat?>(
            "--snippet",
            "SERVER",
            "Print the lines for stateless http-01 in nginx, apache or haproxy.",
            text =>
                Enum.GetValues<SnippetFormat>()
                    .Cast<SnippetFormat?>()
                    .FirstOrDefault(server => text.Equals(server.ToString(), StringComparison.OrdinalIgnoreCase))
                ?? throw new FormatException("This must be nginx, apache or haproxy.")
        )
        .Suggesting("nginx", "apache", "haproxy");

    public ThumbprintCommand()
        : base(
            "thumbprint",
            "Print a key's RFC 7638 thumbprint.",
            "key thumbprint --key account.pem",
            "key thumbprint --snippet nginx"
        )
    {
        _input = new(
            this,
            "A private or public key, CSR or certificate; - is standard input. "
                + "The default is the configured account's key."
        );
        Add(_subject);
        Add(_snippet);
    }

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        var key = _input.IsGiven(session)
            ? _input.Read(session, (content, password) => PublicKey.Read(content, password))
            : await AccountKeyAsync(session, cancellationToken);
        var json = KeyOutput.Describe(key);
        var text = key.Thumbprint;
        if (session.Get(_snippet) is { } server)
        {
            text = key.ToStatelessSnippet(server);
            json["snippet"] = text;
        }

        session.Terminal.Result(json, text.TrimEnd());
        return ExitCode.Done;
    }

    private async Task<PublicKey> AccountKeyAsync(Session session, CancellationToken cancellationToken)
    {
        session.RequireConfig();
        var account = await session.Engine.OpenAccountAsync(
            new() { Subject = session.Get(_subject) },
            cancellationToken
        );
        return await account.GetKeyAsync(cancellationToken)
            ?? throw new UsageException($"There is no key for {account.Home.Name} yet.")
            {
                Remedy = "Run `certwright account create`, or name a key with --key.",
            };
    }
}

internal sealed class ConvertCommand : CliCommand
{
    private readonly KeyInput _input;
    private readonly Option<bool> _publicOnly = Flags.Switch("--public", "Write only the public key.");
    private readonly KeyFlags _form;
    private readonly KeyOutput _output;

    public ConvertCommand()
        : base(
            "convert",
            "Write a key in another format.",
            "key convert --key private_key.json --format pkcs8",
            "key convert --key site.pfx --public --format jwk"
        )
    {
        _input = new(this, "The key, in any format. The default is standard input.");
        _form = new(this, pfx: true);
        _output = new(this);
        Add(_publicOnly);
    }

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        var (key, bundle) = _input.Read(session, (content, password) =>
            (PublicKey.Read(content, password), KeyBundle.Read(content, password))
        );
        using var parts = bundle;
        var format = _form.Format(session);
        if (session.Get(_publicOnly) || parts.Keys is not [var secret])
        {
            if (format is null || _form.Encrypts(session))
            {
                throw new UsageException("A public key cannot be encrypted, or written as PFX.");
            }

            if (!session.Get(_publicOnly))
            {
                session.Terminal.Warn("The input holds no private key, so this is its public key.");
            }

            return _output.Write(session, key, key.Export(format.Value));
        }

        if (format is not null)
        {
            return _output.Write(session, key, secret.Export(format.Value, _form.Password(session)));
        }

        var leaf = parts.Certificates.FirstOrDefault(secret.Matches)
            ?? throw new UsageException("A PFX needs the key's certificate.")
            {
                Remedy = "Put it in the same file as the key.",
            };
        var chain = KeyBundle.BuildChain(leaf, parts.Certificates);
        return _output.Write(session, key, KeyBundle.ExportPfx(secret, chain, _form.Password(session)));
    }
}
