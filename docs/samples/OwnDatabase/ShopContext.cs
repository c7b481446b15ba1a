using Microsoft.EntityFrameworkCore;

namespace OwnDatabase;

public sealed class ShopContext(DbContextOptions<ShopContext> options) : DbContext(options)
{
    protected override void OnModelCreating(ModelBuilder modelBuilder) => modelBuilder.AddCertwright(Database);
}
