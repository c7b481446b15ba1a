using System.Text.Json.Nodes;
using Certwright.Acme;
using Certwright.Configuration;
using Certwright.Shared;

namespace Certwright.Import.LettuceEncrypt;

/// <summary>One file of <c>accounts/HOST/PATH/ID.json</c>, where the folders spell the CA's directory URL.</summary>
internal static class LettuceAccount
{
    public static bool IsFor(CaDirectory ca, string file)
    {
        var folder = Path.GetDirectoryName(file)!.Replace('\\', '/');
        return folder.EndsWith($"/{ca.Url.Authority}{ca.Url.LocalPath.TrimEnd('/')}", StringComparison.OrdinalIgnoreCase);
    }

    /// <summary>The file has no URL for the account. The engine asks the CA for it, by the key.</summary>
    /// <exception cref="ConfigException">The file is not such an account.</exception>
    public static string ReadKeyPem(string file)
    {
        try
        {
            var encoded = (JsonFile.Read(file)?["privateKey"] as JsonValue)?.ToString() ?? "";
            using var key = PrivateKey.Read(Convert.FromBase64String(encoded));
            return key.ToPem();
        }
        catch (Exception e) when (e is FormatException or KeyFormatException)
        {
            throw new ConfigException(
                new ConfigProblem(new(file, "$.privateKey"), "This must be a private key in base64. Get the file again.")
            );
        }
    }
}
