using System.Diagnostics.CodeAnalysis;
using System.Reflection;

namespace Certwright.Core.Tests.Chaos;

internal interface ISharedManager : IManager, ISiteFinder, ISiteClaimer, IServerClock;

internal interface ISharedStore : IStore, IStoreLister, IRecordStore, ILeaseStore;

internal interface ISharedTarget : ITarget, ITargetCommitter, ITargetInspector;

/// <summary>All that one node can do to the world. Once it is cut, the node does nothing more, as if it were killed.</summary>
internal sealed class Link(TimeProvider trueTime)
{
    private int _callsLeft = int.MaxValue;

    public bool IsCut => _callsLeft < 0;

    public void CutAfter(int calls) => _callsLeft = calls;

    public void Restore() => _callsLeft = int.MaxValue;

    public T To<T>(object shared, Func<bool> isDown)
    {
        var proxy = DispatchProxy.Create<T, Forwarder>();
        (proxy as Forwarder).Call = (method, arguments) =>
            !Passes() || isDown() ? throw new CertwrightException("Connection refused")
            : method.DeclaringType == typeof(IServerClock) ? Task.FromResult(trueTime.GetUtcNow())
            : method.Invoke(shared, BindingFlags.DoNotWrapExceptions, null, arguments, null);
        return proxy;
    }

    // A cut is no error of HTTP, or the node would poll on for minutes of real time, until its order timed out.
    public HttpMessageHandler ToCa(HttpMessageHandler ca, Func<bool> isDown) =>
        new Wire(ca)
        {
            Fault = async _ =>
                !Passes() ? throw new CertwrightException("The network is gone")
                : isDown() ? throw new HttpRequestException("No route")
                : null,
        };

    private bool Passes() => Interlocked.Decrement(ref _callsLeft) >= 0;

    [SuppressMessage("Performance", "CA1852", Justification = "DispatchProxy derives from it.")]
    public class Forwarder : DispatchProxy
    {
        public Func<MethodInfo, object[], object> Call { get; set; }

        protected override object Invoke(MethodInfo targetMethod, object[] args) => Call(targetMethod, args);
    }
}
