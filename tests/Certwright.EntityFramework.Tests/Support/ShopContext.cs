namespace Certwright.EntityFramework.Tests;

/// <summary>A host's context, with a table of its own and habits that must not reach Certwright's rows.</summary>
public sealed class ShopContext(DbContextOptions<ShopContext> options) : DbContext(options)
{
    public DbSet<Product> Products => Set<Product>();

    public override Task<int> SaveChangesAsync(
        bool acceptAllChangesOnSuccess,
        CancellationToken cancellationToken = default
    ) => throw new InvalidOperationException("The host's audit trail saw a row.");

    protected override void ConfigureConventions(ModelConfigurationBuilder configurationBuilder) =>
        configurationBuilder.Properties<string>().HaveMaxLength(100).AreUnicode(false);

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        modelBuilder.AddCertwright(Database);
        modelBuilder.Entity<SiteRow>().HasQueryFilter(_ => false);
    }
}

public sealed record Product(int Id, string Name);
