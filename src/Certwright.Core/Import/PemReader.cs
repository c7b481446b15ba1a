using Certwright.Import.Clients;

namespace Certwright.Import;

/// <summary>Reads a file or folder of keys and certificates.</summary>
internal static class PemReader
{
    /// <exception cref="ConfigException">There is no key or certificate at the path.</exception>
    public static SourceContents Read(string path, ReadContext context)
    {
        var pool = new PemPool(context.Password);
        pool.AddAll(path, context.CancellationToken);
        var contents = new SourceContents();
        contents.Certificates.AddRange(pool.Pair());
        contents.Leftovers.AddRange(pool.Leftovers);
        if (contents.IsEmpty)
        {
            throw SourceFolder.Problem(
                path,
                "It holds no site's certificate and no key. Check that it is the right path."
            );
        }

        return contents;
    }
}
