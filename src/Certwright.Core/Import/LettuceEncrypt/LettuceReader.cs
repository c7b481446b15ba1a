using System.Text.Json.Nodes;
using Certwright.Acme;
using Certwright.Configuration;
using Certwright.Import.Clients;
using Certwright.Shared;

namespace Certwright.Import.LettuceEncrypt;

/// <summary>
/// Reads what LettuceEncrypt stored: <c>certs/THUMBPRINT.pfx</c>, and <c>accounts/HOST/PATH/ID.json</c>, whose folders
/// spell the CA's directory URL.
/// </summary>
internal static class LettuceReader
{
    /// <exception cref="ConfigException">The folder holds neither.</exception>
    public static SourceContents Read(string directory, CaDirectory ca, Func<string, string?>? password)
    {
        // Without a folder of its own, it used .NET's certificate store, which on Linux is a folder of such files.
        List<string> bundles =
        [
            .. SourceFolder.List(directory, "*.pfx"),
            .. SourceFolder.List(Path.Combine(directory, "certs"), "*.pfx"),
        ];
        var accounts = SourceFolder.List(Path.Combine(directory, "accounts"), "*.json", depth: 8);
        if (bundles.Count + accounts.Count == 0)
        {
            throw SourceFolder.Problem(
                directory,
                "It has no certs/*.pfx and no accounts. Give the folder that was named in PersistDataToDirectory."
            );
        }

        var contents = new SourceContents();
        foreach (var file in accounts)
        {
            contents.ReadPart(file, () => AddAccount(contents, file, ca));
        }

        var pool = new PemPool(password);
        foreach (var file in bundles.Concat(SourceFolder.List(directory, "*.pem")))
        {
            contents.ReadPart(file, () => pool.Add(file));
        }

        pool.Pair().ForEach(found => AddCertificate(contents, found, ca));
        contents.Leftovers.AddRange(pool.Leftovers);
        return contents;
    }

    // The file has no URL for the account. The engine asks the CA for that, by the key.
    private static void AddAccount(SourceContents contents, string file, CaDirectory ca)
    {
        var folder = Path.GetDirectoryName(file)!.Replace('\\', '/');
        if (!folder.EndsWith($"/{ca.Url.Authority}{ca.Url.LocalPath.TrimEnd('/')}", StringComparison.OrdinalIgnoreCase))
        {
            contents.Skip(file, $"This account is not at the configured CA, {ca}.");
            return;
        }

        try
        {
            var encoded = (JsonFile.Read(file)?["privateKey"] as JsonValue)?.ToString() ?? "";
            using var key = PrivateKey.Read(Convert.FromBase64String(encoded));
            contents.Accounts.Add(new(file, ca, key) { OwnName = FoundAccount.NameFromKey("lettuceencrypt", key) });
        }
        catch (Exception e) when (e is FormatException or KeyFormatException)
        {
            throw new ConfigException(
                new ConfigProblem(
                    new(file, "$.privateKey"),
                    "This must be a private key in base64. Get the file again."
                )
            );
        }
    }

    private static void AddCertificate(SourceContents contents, FoundCertificate found, CaDirectory ca)
    {
        using var leaf = found.Certificate.LoadLeaf();
        if (found.IsFromTestCa && !TestCas.Include(ca))
        {
            // In Development it orders from the staging CA, and keeps those certificates beside the real ones.
            contents.Skip(found.Source, "It is from a staging CA, which clients do not trust.");
        }
        else if (leaf.Issuer == leaf.Subject)
        {
            contents.Skip(found.Source, "It is self-signed, and so not one that LettuceEncrypt ordered.");
        }
        else
        {
            contents.Certificates.Add(found);
        }
    }
}
