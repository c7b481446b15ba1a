using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Certwright.Acme;
using Certwright.Certificates;
using Certwright.Tenants;

namespace Certwright.Import;

/// <summary>
/// The keys and certificates of many files, paired by their public keys and never by their file names.
/// </summary>
internal sealed class PemPool(Func<string, string?>? password)
{
    private const int MaxDepth = 8;
    private const int MaxFiles = 1_000_000;
    private const string Damaged = "A certificate in it is damaged. Get the file again.";
    private const string NoIssuerNote =
        "Its issuer's certificate was not found, so clients may not trust it. Import it again with its chain.";

    private static readonly string[] KeyExtensions =
    [
        ".pem",
        ".key",
        ".crt",
        ".cer",
        ".cert",
        ".der",
        ".pfx",
        ".p12",
        ".jwk",
    ];

    private readonly Dictionary<string, (string Source, string Pem)> _keys = [];
    private readonly Dictionary<string, Leaf> _leaves = [];
    private readonly Dictionary<string, byte[]> _issuers = [];

    /// <summary>What could not be read or paired.</summary>
    public List<ImportResult> Leftovers { get; } = [];

    /// <exception cref="ConfigException">The folder cannot be listed, or the one file cannot be read.</exception>
    public void AddAll(string path, CancellationToken cancellationToken)
    {
        if (!Directory.Exists(path))
        {
            Add(path);
            return;
        }

        var files = FilesIn(new(path), depth: 0).Take(MaxFiles + 1).ToList();
        if (files.Count > MaxFiles)
        {
            var problem = $"It holds more than the limit of {MaxFiles:N0} files. Import it in parts.";
            throw new ConfigException(new ConfigProblem(new(path, "all of it"), problem));
        }

        foreach (var file in files)
        {
            cancellationToken.ThrowIfCancellationRequested();
            try
            {
                Add(file);
            }
            catch (KeyFormatException e)
            {
                Leftovers.Add(Unreadable(file, e));
            }
        }
    }

    /// <exception cref="KeyFormatException">The file cannot be read.</exception>
    public void Add(string file) => Add(file, KeyFiles.ReadBytes(file));

    /// <exception cref="KeyFormatException">The content cannot be read.</exception>
    public void Add(string file, byte[] content)
    {
        using var bundle = KeyFiles.Open(file, secret => KeyBundle.Read(content, secret), password);
        foreach (var key in bundle.Keys)
        {
            _keys.TryAdd(Convert.ToBase64String(key.PublicKey.Export(KeyFormat.Pkcs8Der)), (file, key.ToPem()));
        }

        try
        {
            foreach (var certificate in bundle.Certificates)
            {
                Add(file, certificate, bundle.Certificates);
            }
        }
        catch (Exception e) when (IsDamage(e))
        {
            throw new KeyFormatException($"{file}: {Damaged}", e);
        }
    }

    /// <summary>The one certificate of a chain and a key that another client kept together.</summary>
    /// <param name="preferred">The subject to choose, when it is one of the names.</param>
    /// <param name="key">What to call the key in an error.</param>
    /// <param name="chain">What to call the chain in an error.</param>
    /// <exception cref="CertwrightException">They do not belong together.</exception>
    public FoundCertificate PairOne(string? preferred, string key, string chain)
    {
        if (Pair(preferred) is [var found])
        {
            return found;
        }

        throw new CertwrightException($"The key in {key} is not the key of a site's certificate in {chain}.")
        {
            Remedy = "Restore the pair, or add the site with `certwright add`.",
        };
    }

    /// <param name="preferred">The subject to choose, when it is one of the names.</param>
    public List<FoundCertificate> Pair(string? preferred = null)
    {
        List<FoundCertificate> found = [];
        var pool = _issuers
            .Values.Select(X509CertificateLoader.LoadCertificate)
            .ToLookup(issuer => issuer.Subject, StringComparer.OrdinalIgnoreCase);
        foreach (var leaf in _leaves.Values)
        {
            try
            {
                Pair(leaf, pool, preferred, found);
            }
            catch (Exception e) when (IsDamage(e))
            {
                Leftovers.Add(new(leaf.Source, ImportOutcome.Failed) { Error = Damaged });
            }
        }

        pool.SelectMany(group => group).ToList().ForEach(issuer => issuer.Dispose());
        var used = _leaves.Values.Select(leaf => leaf.KeyId).ToHashSet();
        Leftovers.AddRange(
            _keys
                .Where(key => !used.Contains(key.Key))
                .Select(key => new ImportResult(key.Value.Source, ImportOutcome.Skipped)
                {
                    Notes = ["No site's certificate is for this key."],
                })
        );
        return found;
    }

    private void Pair(
        Leaf entry,
        ILookup<string, X509Certificate2> pool,
        string? preferred,
        List<FoundCertificate> found
    )
    {
        using var leaf = X509Certificate2.CreateFromPem(entry.Chain);
        var commonName = leaf.GetNameInfo(X509NameType.SimpleName, forIssuer: false);
        var names = LeafFacts.NamesOf(leaf).OrderBy(name => RankAsSubject(name, preferred, commonName)).ToList();
        if (names.Count == 0 || !_keys.TryGetValue(entry.KeyId, out var key))
        {
            var error =
                names.Count == 0
                    ? "This certificate has no alternative names, so clients refuse it. "
                        + "Add its site with `certwright add`."
                    : "None of the private keys is this certificate's. Put its key in the same file or folder.";
            Leftovers.Add(new(entry.Source, ImportOutcome.Failed) { Subject = names.FirstOrDefault(), Error = error });
            return;
        }

        // The issuers that the file gave are the CA's own choice of chain.
        var built = entry.Length > 1 ? null : KeyBundle.BuildChain(leaf, Ancestors(leaf, pool));
        var site = new Site(names[0]) { Altnames = names };
        var stored = new StoredCertificate(new("", site.Subject), key.Pem, built is null ? entry.Chain : PemOf(built));
        var lacksIssuer = built is { Count: 1 } && leaf.Subject != leaf.Issuer;
        found.Add(new(entry.Source, SiteCertificate.Read(site, stored)) { Notes = lacksIssuer ? [NoIssuerNote] : [] });
    }

    private static bool IsDamage(Exception e) =>
        e is CryptographicException or System.Formats.Asn1.AsnContentException or DamagedCertificateException;

    private static ImportResult Unreadable(string file, KeyFormatException e)
    {
        var namedLikeKey = KeyExtensions.Contains(Path.GetExtension(file), StringComparer.OrdinalIgnoreCase);
        if (namedLikeKey || e.NeedsPassword || e.InnerException is UnauthorizedAccessException)
        {
            return ImportResult.Failed(file, e);
        }

        return new(file, ImportOutcome.Skipped) { Notes = ["It holds no key or certificate that can be read."] };
    }

    private static int RankAsSubject(DomainName name, string? preferred, string commonName)
    {
        if (name.Value == preferred)
        {
            return 0;
        }

        return name.Value.Equals(commonName, StringComparison.OrdinalIgnoreCase) ? 1 : 2;
    }

    private static bool MayBeCa(X509Certificate2 certificate) =>
        certificate.Version < 3
        || certificate.Extensions.OfType<X509BasicConstraintsExtension>().Any(limits => limits.CertificateAuthority);

    private static List<X509Certificate2> Ancestors(X509Certificate2 leaf, ILookup<string, X509Certificate2> pool)
    {
        List<X509Certificate2> found = [leaf];
        HashSet<string> seen = [];
        for (var i = 0; i < found.Count; i++)
        {
            found.AddRange(seen.Add(found[i].Issuer) ? pool[found[i].Issuer] : []);
        }

        return found;
    }

    // A server does not send the root.
    private static string PemOf(IReadOnlyList<X509Certificate2> chain) =>
        string.Concat(
            chain
                .Where((certificate, index) => index == 0 || certificate.Subject != certificate.Issuer)
                .Select(certificate => certificate.ExportCertificatePem() + "\n")
        );

    private void Add(string file, X509Certificate2 certificate, IReadOnlyList<X509Certificate2> beside)
    {
        // `openssl req -x509` marks a server's own certificate as a CA, so having names counts for more.
        var id = certificate.GetCertHashString(HashAlgorithmName.SHA256);
        if (LeafFacts.NamesOf(certificate).Count == 0 && MayBeCa(certificate))
        {
            _issuers.TryAdd(id, certificate.RawData);
            return;
        }

        var chain = KeyBundle.BuildChain(certificate, beside);
        if (!_leaves.TryGetValue(id, out var known) || known.Length < chain.Count)
        {
            var keyId = Convert.ToBase64String(certificate.PublicKey.ExportSubjectPublicKeyInfo());
            _leaves[id] = new(file, keyId, PemOf(chain), chain.Count);
        }
    }

    // Links to folders could loop, and what has no length may be a pipe that never ends.
    private IEnumerable<string> FilesIn(DirectoryInfo folder, int depth)
    {
        try
        {
            var entries = folder
                .GetFileSystemInfos()
                .Where(entry => !entry.Name.StartsWith('.'))
                .OrderBy(entry => entry.Name, StringComparer.Ordinal)
                .ToList();
            if (depth > MaxDepth)
            {
                throw new IOException($"It is more than the limit of {MaxDepth} folders deep. Import it by itself.");
            }

            return entries.SelectMany(entry => FilesAt(entry, depth));
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            Leftovers.Add(ImportResult.Failed(folder.FullName, e));
            return [];
        }
    }

    private IEnumerable<string> FilesAt(FileSystemInfo entry, int depth)
    {
        if (entry is DirectoryInfo inner)
        {
            return inner.LinkTarget is null ? FilesIn(inner, depth + 1) : [];
        }

        return HasContent(entry) ? [entry.FullName] : [];
    }

    private static bool HasContent(FileSystemInfo entry)
    {
        try
        {
            return (entry.ResolveLinkTarget(returnFinalTarget: true) ?? entry)
                is FileInfo { Exists: true, Length: > 0 };
        }
        catch (IOException)
        {
            return false;
        }
    }

    /// <summary>A site's certificate, with the issuers that its own file has.</summary>
    private sealed record Leaf(string Source, string KeyId, string Chain, int Length);
}
