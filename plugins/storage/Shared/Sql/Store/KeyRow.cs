namespace Certwright.Storage.Sql;

/// <summary>The primary key of an account or a certificate.</summary>
internal sealed record KeyRow(string Directory, string Name)
{
    public static KeyRow Of(AccountId id) => new(id.DirectoryUrl, SqlText.Escape(id.Name));

    public static KeyRow Of(CertificateId id) => new(id.DirectoryUrl, id.Subject.Value);
}
