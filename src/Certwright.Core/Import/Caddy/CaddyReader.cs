using Certwright.Import.Clients;

namespace Certwright.Import.Caddy;

/// <summary>Reads Caddy 2's file storage, in which each issuer has a folder of certificates and one of accounts.</summary>
internal static class CaddyReader
{
    // The storage itself, then where it is in a home folder and in the Docker image's /data.
    private static readonly string[] Places = ["", Path.Combine(".local", "share", "caddy"), "caddy"];

    /// <exception cref="ConfigException">The folder is not Caddy's, or cannot be read.</exception>
    public static SourceContents Read(string directory, ReadContext context)
    {
        foreach (var storage in Places.Select(place => Path.Combine(directory, place)))
        {
            var contents = new SourceContents();
            var folders = SourceFolder.ListFolders(Path.Combine(storage, "certificates"));
            var issuers = folders.Concat(SourceFolder.ListFolders(Path.Combine(storage, "acme")));
            foreach (var name in issuers.Select(Path.GetFileName).Distinct())
            {
                new CaddyIssuer(storage, name!, context, contents).Read();
            }

            if (!contents.IsEmpty)
            {
                return contents;
            }
        }

        throw SourceFolder.Problem(
            directory,
            "It has no certificates and no accounts of Caddy 2's. Give Caddy's data folder, "
                + "which is most often /var/lib/caddy/.local/share/caddy, and run the import as a user who may read it."
        );
    }
}
