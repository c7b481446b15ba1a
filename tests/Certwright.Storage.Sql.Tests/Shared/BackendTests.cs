namespace Certwright.Storage.Sql.Tests;

public abstract class BackendTests<TBackend>(TBackend backend) : IDisposable
    where TBackend : Backend
{
    protected TBackend Db => backend;

    public void Dispose()
    {
        backend.Dispose();
        GC.SuppressFinalize(this);
    }
}
