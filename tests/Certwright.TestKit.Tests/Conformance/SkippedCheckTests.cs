using Xunit.Abstractions;
using Xunit.Sdk;

namespace Certwright.TestKit.Tests;

public sealed class SkippedCheckTests
{
    [Fact]
    public async Task Xunit_shows_a_check_that_does_not_apply_as_skipped_with_the_reason()
    {
        var result = await RunInXunitAsync("persistence");

        Assert.Equal("the plugin keeps its data in memory", Assert.IsAssignableFrom<ITestSkipped>(result).Reason);
    }

    [Fact]
    public async Task Xunit_shows_a_check_that_applies_as_passed() =>
        Assert.IsAssignableFrom<ITestPassed>(await RunInXunitAsync("update-mode"));

    [Fact]
    public async Task Code_that_calls_a_check_that_does_not_apply_gets_no_exception() =>
        Assert.Null(await Record.ExceptionAsync(() => new InMemory().Conforms("persistence")));

    private static async Task<ITestResultMessage> RunInXunitAsync(string check)
    {
        var type = typeof(InMemory);
        var collection = new TestCollection(new TestAssembly(Reflector.Wrap(type.Assembly)), null, "inner");
        var method = new ReflectionMethodInfo(type.GetMethod(nameof(InMemory.Conforms)));
        var testMethod = new TestMethod(new TestClass(collection, Reflector.Wrap(type)), method);
        var sink = new NullMessageSink();
        var theory = Assert.Single(((IMethodInfo)method).GetCustomAttributes(typeof(SkippableTheoryAttribute)));
        var testCase = new SkippableTheoryDiscoverer(sink)
            .Discover(new DefaultOptions(), testMethod, theory)
            .Single(each => each.TestMethodArguments[0].Equals(check));

        using var bus = new ResultBus();
        using var cancellation = new CancellationTokenSource();
        await testCase.RunAsync(sink, bus, [], new ExceptionAggregator(), cancellation);
        return Assert.Single(bus.Results);
    }

    // Private, so that the outer run does not find it.
    private sealed class InMemory : ManagerConformance
    {
        private readonly SiteTable _table = new();

        protected override ManagerKitOptions Options => new() { Persistent = false };

        protected override IManager Create() => new FakeManager(_table);
    }

    private sealed class DefaultOptions : Xunit.LongLivedMarshalByRefObject, ITestFrameworkDiscoveryOptions
    {
        public TValue GetValue<TValue>(string name) => default;

        public void SetValue<TValue>(string name, TValue value) => throw new NotSupportedException();
    }

    private sealed class ResultBus : IMessageBus
    {
        public List<ITestResultMessage> Results { get; } = [];

        public bool QueueMessage(IMessageSinkMessage message)
        {
            if (message is ITestResultMessage result)
            {
                Results.Add(result);
            }

            return true;
        }

        public void Dispose() { }
    }
}
