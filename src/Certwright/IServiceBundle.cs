using Microsoft.Extensions.DependencyInjection;

namespace Certwright;

/// <summary>The services of a Certwright package that this one cannot reference.</summary>
internal interface IServiceBundle
{
    /// <summary>May be called more than once.</summary>
    void AddTo(IServiceCollection services);
}
