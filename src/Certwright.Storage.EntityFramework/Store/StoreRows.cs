// These comparisons become SQL, where the columns' collation makes them ordinal. No other overload is translated.
#pragma warning disable CA1309, CA1310

namespace Certwright.Storage.EntityFramework;

/// <summary>Finds the rows of accounts, certificates and records, and makes them.</summary>
internal static class StoreRows
{
    public static IQueryable<AccountRow> Find(this Session session, AccountId id)
    {
        var digest = DigestOf(id.DirectoryUrl, id.Name);
        return session.Rows<AccountRow>().Where(row => row.Digest == digest);
    }

    public static IQueryable<CertificateRow> Find(this Session session, CertificateId id)
    {
        var digest = DigestOf(id.DirectoryUrl, id.Subject.Value);
        return session.Rows<CertificateRow>().Where(row => row.Digest == digest);
    }

    public static IQueryable<RecordRow> Find(this Session session, RecordId id)
    {
        var digest = DigestOf(id.Collection, id.Key);
        return session.Rows<RecordRow>().Where(row => row.Digest == digest);
    }

    public static IQueryable<CertificateRow> Find(this Session session, CertificateBatch batch)
    {
        var digests = batch.Ids.Select(id => DigestOf(id.DirectoryUrl, id.Subject.Value)).ToList();
        return session.Rows<CertificateRow>().Where(row => digests.Contains(row.Digest));
    }

    public static IQueryable<RecordRow> Find(this Session session, RecordBatch batch)
    {
        var digests = batch.Keys.Select(key => DigestOf(batch.Collection, key)).ToList();
        return session.Rows<RecordRow>().Where(row => digests.Contains(row.Digest));
    }

    public static IQueryable<ListedId> AccountsAfter(Session session, ListedId? last)
    {
        var digest = last?.Digest ?? "";
        return from row in session.Rows<AccountRow>()
            where string.Compare(row.Digest, digest) > 0
            orderby row.Digest
            select new ListedId(row.Digest, row.DirectoryUrl, row.Name);
    }

    public static IQueryable<ListedId> CertificatesAfter(Session session, ListedId? last)
    {
        var digest = last?.Digest ?? "";
        return from row in session.Rows<CertificateRow>()
            where string.Compare(row.Digest, digest) > 0
            orderby row.Digest
            select new ListedId(row.Digest, row.DirectoryUrl, row.Subject);
    }

    public static IQueryable<RecordRow> RecordsAfter(Session session, string? collection, RecordRow? last)
    {
        var digest = last?.Digest ?? "";
        var rows = session.Rows<RecordRow>().Where(row => string.Compare(row.Digest, digest) > 0);
        return (collection is null ? rows : rows.Where(row => row.Collection == collection)).OrderBy(row => row.Digest);
    }

    public static AccountRow RowOf(StoredAccount account) =>
        new()
        {
            Digest = DigestOf(account.Id.DirectoryUrl, account.Id.Name),
            DirectoryUrl = ColumnText.Escape(account.Id.DirectoryUrl),
            Name = ColumnText.Escape(account.Id.Name),
            PrivateKey = ColumnText.Escape(account.PrivateKey),
            Url = ColumnText.Escape(account.Url),
            NextPrivateKey = ColumnText.Escape(account.NextPrivateKey),
            Notes = ColumnText.Escape(account.Notes),
        };

    public static CertificateRow RowOf(StoredCertificate certificate) =>
        new()
        {
            Digest = DigestOf(certificate.Id.DirectoryUrl, certificate.Id.Subject.Value),
            DirectoryUrl = ColumnText.Escape(certificate.Id.DirectoryUrl),
            Subject = certificate.Id.Subject.Value,
            PrivateKey = ColumnText.Escape(certificate.PrivateKey),
            Chain = ColumnText.Escape(certificate.Chain),
            Notes = ColumnText.Escape(certificate.Notes),
        };

    public static RecordRow RowOf(StoredRecord record) =>
        new()
        {
            Digest = DigestOf(record.Id.Collection, record.Id.Key),
            Collection = record.Id.Collection,
            Name = ColumnText.Escape(record.Id.Key),
            Value = ColumnText.Escape(record.Value),
        };

    // Neither a URL nor a collection holds a NUL, so no two ids join to the same text.
    private static string DigestOf(string scope, string name) => ColumnText.Digest($"{scope}\0{name}");
}

/// <summary>The id of an account or a certificate, and its place in the list.</summary>
internal sealed record ListedId(string Digest, string DirectoryUrl, string Name);
