using Microsoft.Extensions.DependencyInjection;

namespace Certwright;

/// <summary>Makes an object that lives for one task, such as an import.</summary>
internal sealed class Factory<T>(IServiceProvider services)
{
    /// <summary>The container fills the constructor's parameters that <paramref name="arguments"/> do not.</summary>
    public T Create(params object[] arguments) => ActivatorUtilities.CreateInstance<T>(services, arguments);
}
