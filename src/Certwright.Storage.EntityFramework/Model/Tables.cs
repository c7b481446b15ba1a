using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace Certwright.Storage.EntityFramework;

/// <summary>The tables of format 1. The longest index key is two names, which SQL Server's 900 bytes hold.</summary>
internal sealed class Tables(ModelBuilder model, Dialect? dialect)
{
    private const int NameLength = 255;
    private const int DigestLength = 64;
    private const int WordLength = 32;

    public void AddAll()
    {
        model.Entity<SiteRow>(AddSites);
        model.Entity<NameRow>(AddNames);
        model.Entity<DefaultsRow>(AddDefaults);
        model.Entity<AccountRow>(AddAccounts);
        model.Entity<CertificateRow>(AddCertificates);
        model.Entity<RecordRow>(AddRecords);
        model.Entity<LeaseRow>(AddLeases);
        model.Entity<CounterRow>(AddCounters);
        model.Entity<ChangeRow>(AddChanges);
    }

    private void AddSites(EntityTypeBuilder<SiteRow> table)
    {
        table.ToTable("CertwrightSites");
        Ascii(table.Property(row => row.Subject), NameLength);
        Text(table.Property(row => row.Altnames));
        Text(table.Property(row => row.Tenant));
        Ascii(table.Property(row => row.TenantDigest), DigestLength);
        Text(table.Property(row => row.SearchText));
        Text(table.Property(row => row.Settings));
        table.Property(row => row.DueAt);
        table.Property(row => row.RenewAt);
        table.Property(row => row.ExpiresAt);
        table.Property(row => row.Failing);
        Text(table.Property(row => row.Notes));
        table.Property(row => row.ClaimedUntil);
        table.HasKey(row => row.Subject);
        table.HasIndex(row => new { row.DueAt, row.Subject });
        table.HasIndex(row => new { row.TenantDigest, row.Subject });
        table.HasIndex(row => new { row.Failing, row.Subject });
    }

    private void AddNames(EntityTypeBuilder<NameRow> table)
    {
        table.ToTable("CertwrightNames");
        Ascii(table.Property(row => row.Name), NameLength);
        Ascii(table.Property(row => row.Subject), NameLength);
        Ascii(table.Property(row => row.TenantDigest), DigestLength);
        table.HasKey(row => new { row.Name, row.Subject });
        table.HasIndex(row => row.Subject);
    }

    private void AddDefaults(EntityTypeBuilder<DefaultsRow> table)
    {
        table.ToTable("CertwrightDefaults");
        table.Property(row => row.Id).ValueGeneratedNever();
        Text(table.Property(row => row.Settings));
        table.HasKey(row => row.Id);
    }

    private void AddAccounts(EntityTypeBuilder<AccountRow> table)
    {
        table.ToTable("CertwrightAccounts");
        Ascii(table.Property(row => row.Digest), DigestLength);
        Text(table.Property(row => row.DirectoryUrl));
        Text(table.Property(row => row.Name));
        Text(table.Property(row => row.PrivateKey));
        Text(table.Property(row => row.Url));
        Text(table.Property(row => row.NextPrivateKey));
        Text(table.Property(row => row.Notes));
        table.HasKey(row => row.Digest);
    }

    private void AddCertificates(EntityTypeBuilder<CertificateRow> table)
    {
        table.ToTable("CertwrightCertificates");
        Ascii(table.Property(row => row.Digest), DigestLength);
        Text(table.Property(row => row.DirectoryUrl));
        Ascii(table.Property(row => row.Subject), NameLength);
        Text(table.Property(row => row.PrivateKey));
        Text(table.Property(row => row.Chain));
        Text(table.Property(row => row.Notes));
        table.HasKey(row => row.Digest);
    }

    private void AddRecords(EntityTypeBuilder<RecordRow> table)
    {
        table.ToTable("CertwrightRecords");
        Ascii(table.Property(row => row.Digest), DigestLength);
        Ascii(table.Property(row => row.Collection), WordLength);
        Text(table.Property(row => row.Name));
        Text(table.Property(row => row.Value));
        table.HasKey(row => row.Digest);
        table.HasIndex(row => new { row.Collection, row.Digest });
    }

    private void AddLeases(EntityTypeBuilder<LeaseRow> table)
    {
        table.ToTable("CertwrightLeases");
        Ascii(table.Property(row => row.Digest), DigestLength);
        Text(table.Property(row => row.Name));
        // A release then deletes the row only while it is still that owner's.
        Ascii(table.Property(row => row.OwnerDigest).IsConcurrencyToken(), DigestLength);
        table.Property(row => row.ExpiresAt);
        table.Property(row => row.Uses);
        table.HasKey(row => row.Digest);
    }

    private void AddCounters(EntityTypeBuilder<CounterRow> table)
    {
        table.ToTable("CertwrightCounters");
        Ascii(table.Property(row => row.Name), WordLength);
        table.Property(row => row.Value);
        table.HasKey(row => row.Name);
    }

    private void AddChanges(EntityTypeBuilder<ChangeRow> table)
    {
        table.ToTable("CertwrightChanges");
        Ascii(table.Property(row => row.Topic), WordLength);
        table.Property(row => row.Number).ValueGeneratedNever();
        Ascii(table.Property(row => row.Subject), NameLength);
        table.HasKey(row => new { row.Topic, row.Number });
    }

    private void Ascii(PropertyBuilder column, int length)
    {
        column.HasMaxLength(length).IsUnicode(false).UseCollation(dialect?.OrdinalCollation);
        if (dialect?.CollationAnnotation is { } annotation)
        {
            column.HasAnnotation(annotation, dialect.OrdinalCollation);
        }
    }

    private void Text(PropertyBuilder column)
    {
        column.Metadata.SetMaxLength(null);
        column.IsUnicode().HasColumnType(dialect?.TextType);
    }
}
