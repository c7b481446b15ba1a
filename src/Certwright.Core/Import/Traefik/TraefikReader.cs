using System.Text.Json.Nodes;
using Certwright.Acme;
using Certwright.Configuration;
using Certwright.Import.Clients;
using Certwright.Shared;

namespace Certwright.Import.Traefik;

/// <summary>
/// Reads Traefik's <c>acme.json</c>. Each resolver has an account and certificates, with keys and chains in base64.
/// </summary>
internal sealed class TraefikReader
{
    private readonly SourceContents _contents = new();
    private readonly string _file;
    private readonly ReadContext _context;

    private TraefikReader(string file, ReadContext context) => (_file, _context) = (file, context);

    /// <param name="path">The file, or its folder.</param>
    /// <param name="context">What else the reader needs.</param>
    /// <exception cref="ConfigException">The file is not Traefik's, or cannot be read.</exception>
    public static SourceContents Read(string path, ReadContext context) =>
        new TraefikReader(Directory.Exists(path) ? Path.Combine(path, "acme.json") : path, context).ReadAll();

    private SourceContents ReadAll()
    {
        var root = JsonFile.Read(_file) ?? throw SourceFolder.Problem(_file, "It does not exist. Check the path.");
        var top = new ConfigLocation(_file, "$");

        // Traefik 1 had no resolvers.
        if (root["Certificates"] is JsonArray || root.At("Account", "PrivateKey") is not null)
        {
            ReadResolver(root, top);
        }
        else
        {
            foreach (var (name, resolver) in root)
            {
                ReadResolver(resolver, top.At(name));
            }
        }

        if (_contents.IsEmpty)
        {
            throw SourceFolder.Problem(
                _file,
                "It has no account and no certificates. Give the file that Traefik's acme.storage names."
            );
        }

        return _contents;
    }

    private void ReadResolver(JsonNode? resolver, ConfigLocation location)
    {
        // The file does not name the CA, so only the account's URL shows it.
        var url = resolver.TextAt("Account", "Registration", "uri");
        var ca = _context.Cas.AtHostOf(url);
        FoundAccount? account = null;
        if (resolver.At("Account") is { } stored)
        {
            ReadAt(location.At("Account"), () => account = ReadAccount(stored, ca, url));
        }

        var listLocation = location.At("Certificates");
        JsonArray certificates = [];
        ReadAt(listLocation, () => certificates = ListOf(resolver.At("Certificates")));
        foreach (var (index, certificate) in certificates.Index())
        {
            _context.CancellationToken.ThrowIfCancellationRequested();
            ReadAt(listLocation.At(index), () => ReadCertificate(certificate, new(ca, account)));
        }
    }

    private FoundAccount? ReadAccount(JsonNode stored, CaDirectory? ca, string? url)
    {
        if (ca is null)
        {
            var note = url is null ? "Left out: an account that was never registered." : KnownCas.NoteOnAccountAt(url);
            _contents.Skip(_file, note);
            return null;
        }

        using var key = PrivateKey.Read(Decode(stored, "PrivateKey"));
        var account = new FoundAccount(_file, ca, key)
        {
            OwnName = FoundAccount.NameFromKey("traefik", key),
            Url = url,
            Email = stored.TextAt("Email") ?? stored.At("Registration", "body").Mailto(),
        };
        _contents.Accounts.Add(account);
        return account;
    }

    private void ReadCertificate(JsonNode? stored, RenewalSetup renewal)
    {
        var pool = new PemPool(_context.Password);
        pool.Add("certificate", Decode(stored, "certificate"));
        pool.Add("key", Decode(stored, "key"));
        var found = pool.PairOne(stored.TextAt("domain", "main"), "its \"key\"", "its \"certificate\"");
        _contents.Certificates.Add(
            found.RenewedBy(renewal, RenewalSetup.NotesOnWildcard(found)) with
            {
                Source = _file,
            }
        );
    }

    /// <summary>Reads one part, and names its place in the file if it fails.</summary>
    private void ReadAt(ConfigLocation location, Action read)
    {
        try
        {
            read();
        }
        catch (Exception e) when (SourceContents.IsBadInput(e))
        {
            var error = $"{location.Path}: {ImportResult.Describe(e)}";
            _contents.Leftovers.Add(new(_file, ImportOutcome.Failed) { Error = error });
        }
    }

    private static JsonArray ListOf(JsonNode? node) =>
        node is null ? [] : node as JsonArray ?? throw new FormatException("This must be a list. Restore the file.");

    private static byte[] Decode(JsonNode? parent, string key)
    {
        var text = parent.TextAt(key) ?? "";
        var bytes = new byte[text.Length];
        return Convert.TryFromBase64String(text, bytes, out var length) && length > 0
            ? bytes[..length]
            : throw new FormatException($"Its \"{key}\" is missing, or is not base64. Restore the file.");
    }
}
