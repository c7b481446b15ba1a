using System.Buffers;
using Microsoft.AspNetCore.Connections;
using Microsoft.Extensions.DependencyInjection;

namespace Certwright.Gateway.Tunnels.Public;

/// <summary>
/// Kestrel's buffers on a server that starts with a <c>tunnelServer</c>. Kestrel reads a socket one block at a time,
/// and its own 4 KB suit requests, while a tunnel brings in whole downloads.
/// </summary>
internal sealed class LargeBlocks : MemoryPool<byte>, IMemoryPoolFactory<byte>
{
    private const int BlockSize = 32 * 1024;

    public override int MaxBufferSize => BlockSize;

    /// <summary>Call it after Kestrel has added its own pool, which any other server keeps.</summary>
    public static void AddTo(IServiceCollection services)
    {
        var usual = services.Last(service => service.ServiceType == typeof(IMemoryPoolFactory<byte>));
        services.AddSingleton(provider =>
            provider.GetRequiredService<CertwrightEngine>().Config.Latest.Root["tunnelServer"] is null
                ? (IMemoryPoolFactory<byte>)Make(usual, provider)
                : new LargeBlocks()
        );
    }

    public MemoryPool<byte> Create(MemoryPoolOptions? options = null) => this;

    public override IMemoryOwner<byte> Rent(int minBufferSize = -1) => Shared.Rent(Math.Max(minBufferSize, BlockSize));

    protected override void Dispose(bool disposing)
    {
        // The blocks are the shared pool's.
    }

    private static object Make(ServiceDescriptor service, IServiceProvider provider) =>
        service.ImplementationInstance
        ?? service.ImplementationFactory?.Invoke(provider)
        ?? ActivatorUtilities.CreateInstance(provider, service.ImplementationType!);
}
