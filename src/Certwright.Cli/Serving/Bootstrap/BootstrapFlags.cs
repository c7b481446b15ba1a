using System.Net;
using Certwright.Configuration;

namespace Certwright.Cli.Serving.Bootstrap;

/// <summary><c>--bootstrap</c>, and the flags that shape the config which it writes.</summary>
internal sealed class BootstrapFlags
{
    private const string With = "With --bootstrap: ";

    private static readonly IPEndPoint UsualAdmin = new(IPAddress.Loopback, 8090);

    private readonly Option<bool> _bootstrap = Flags.Switch(
        "--bootstrap",
        "If there is no config, offer a set-up page and API call on loopback."
    );

    private readonly Option<IPEndPoint> _admin = Flags.Parsed(
        "--listen-admin",
        "HOST:PORT",
        $"{With}the address for set-up, and later for the admin API. The default is {UsualAdmin}.",
        ParseLoopback
    );

    private readonly Option<string> _http = Flags.Text("--listen-http", "HOST:PORT", $"{With}the address for HTTP.");
    private readonly Option<string> _https = Flags.Text("--listen-https", "HOST:PORT", $"{With}the address for HTTPS.");
    private readonly Option<string> _directory = Flags
        .Text("--directory-url", "VALUE", $"{With}the CA, such as local.")
        .Suggesting(CaDirectory.Named.Select(ca => ca.Name));
    private readonly Option<JsonObject> _settings = Flags.Json("--settings", $"{With}any other defaults.");

    public BootstrapFlags(Command command) => Array.ForEach([_bootstrap, .. Shaping], command.Add);

    private Option[] Shaping => [_admin, _http, _https, _directory, _settings];

    /// <exception cref="UsageException">Another of these flags is given without <c>--bootstrap</c>.</exception>
    public bool IsWanted(Session session)
    {
        if (!session.Get(_bootstrap) && Array.Find(Shaping, session.Has) is { } stray)
        {
            throw new UsageException($"{stray.Name} goes with --bootstrap.")
            {
                Remedy = $"To change a config, run `certwright init {stray.Name} ...`.",
            };
        }

        return session.Get(_bootstrap);
    }

    public IPEndPoint Admin(Session session) => session.Get(_admin) ?? UsualAdmin;

    /// <summary>The config as far as the flags give it.</summary>
    public JsonObject Draft(Session session)
    {
        var defaults = session.Get(_settings) ?? [];
        var listen = new JsonObject { ["admin"] = Admin(session).ToString() };
        Copy(_directory, defaults, "directoryUrl");
        Copy(_http, listen, "http");
        Copy(_https, listen, "https");
        return new() { ["defaults"] = defaults, ["listen"] = listen };

        void Copy(Option<string> flag, JsonObject section, string key)
        {
            if (session.Get(flag) is { } value)
            {
                section[key] = value;
            }
        }
    }

    private static IPEndPoint ParseLoopback(string text) =>
        Scalars.ParserOf(typeof(IPEndPoint))!(text) is IPEndPoint { Port: > 0 } endpoint
        && IPAddress.IsLoopback(endpoint.Address)
            ? endpoint
            : throw new FormatException($"This must be on loopback, as in {UsualAdmin}.");
}
