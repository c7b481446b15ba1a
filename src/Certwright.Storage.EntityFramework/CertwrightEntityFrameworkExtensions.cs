using Certwright.Storage.EntityFramework;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Lets Certwright use a host's database.</summary>
public static class CertwrightEntityFrameworkExtensions
{
    /// <summary>
    /// Names the context whose database the modules <c>certwright-manager-ef</c> and <c>certwright-store-ef</c> use.
    /// Register the context as usual, and call <c>modelBuilder.AddCertwright(Database)</c> in its model.
    /// </summary>
    public static IServiceCollection AddCertwrightDbContext<TContext>(this IServiceCollection services)
        where TContext : DbContext =>
        services.AddSingleton(provider => new HostContext(
            typeof(TContext).Name,
            provider.GetRequiredService<IServiceScopeFactory>(),
            scope => scope.GetService<TContext>()
        ));
}
