using Certwright.Storage.EntityFramework;
using Microsoft.EntityFrameworkCore.Infrastructure;

namespace Microsoft.EntityFrameworkCore;

/// <summary>Puts Certwright's tables into a host's model.</summary>
public static class CertwrightModelBuilderExtensions
{
    /// <summary>Adds the tables whose names start with <c>Certwright</c>, so that the next migration makes them.</summary>
    /// <param name="modelBuilder">The argument of <c>OnModelCreating</c>.</param>
    /// <param name="database">The context's <c>Database</c>, whose provider decides the collations.</param>
    public static ModelBuilder AddCertwright(this ModelBuilder modelBuilder, DatabaseFacade database)
    {
        // A host's tests may swap in any provider, so one that is not supported is refused only when it is used.
        new Tables(modelBuilder, Dialect.Of(database.ProviderName)).AddAll();
        return modelBuilder;
    }
}
