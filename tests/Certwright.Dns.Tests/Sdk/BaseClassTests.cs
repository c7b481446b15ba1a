using System.Net;
using Certwright.PluginSdk;

namespace Certwright.Dns.Tests.Sdk;

public sealed class BaseClassTests
{
    private readonly Challenge _challenge = SampleChallenges.For("example.com");
    private readonly SkippingClock _clock = new();

    [Fact]
    public async Task A_lost_conditional_write_is_merged_again()
    {
        var sets = new Sets(_clock) { Values = ["\"theirs\""], Rivals = 2 };

        await sets.SetAsync(_challenge, default);

        Assert.Equal(["\"theirs\"", "rival 2", "rival 1", $"\"{_challenge.Value}\""], sets.Values);
        Assert.Equal(WriteScope.Name, sets.Traits.WriteScope);
    }

    [Fact]
    public async Task A_write_that_always_loses_ends_after_five_attempts()
    {
        var sets = new Sets(_clock) { Rivals = 100 };

        await Assert.ThrowsAsync<ApiException>(() => sets.SetAsync(_challenge, default));

        Assert.Equal(95, sets.Rivals);
    }

    [Fact]
    public async Task Every_copy_of_our_value_is_removed_however_it_is_quoted()
    {
        var records = new Records(_clock)
        {
            Held =
            {
                new("1", _challenge.Value),
                new("2", _challenge.Value + "x"),
                new("3", $"\"{_challenge.Value}\""),
            },
        };

        await records.RemoveAsync(_challenge, default);

        Assert.Equal("2", Assert.Single(records.Held).Id);
    }

    [Fact]
    public async Task A_refusal_is_no_error_if_another_process_has_just_done_the_same()
    {
        var records = new Records(_clock) { After = new("exists, or is gone") { Status = HttpStatusCode.BadRequest } };

        await records.SetAsync(_challenge, default);
        Assert.Equal([_challenge.Value], await records.GetAsync(_challenge, default));

        await records.RemoveAsync(_challenge, default);
        Assert.Empty(records.Held);
    }

    [Fact]
    public async Task A_real_refusal_is_thrown()
    {
        var records = new Records(_clock) { Before = new("bad name") { Status = HttpStatusCode.BadRequest } };

        Assert.Same(
            records.Before,
            await Assert.ThrowsAsync<ApiException>(() => records.SetAsync(_challenge, default))
        );
    }

    [Fact]
    public async Task A_long_Retry_After_on_a_write_is_not_waited_for()
    {
        var records = new Records(_clock)
        {
            Before = new("busy") { CanRetry = true, RetryAt = _clock.GetUtcNow().AddMinutes(5) },
        };

        Assert.Same(
            records.Before,
            await Assert.ThrowsAsync<ApiException>(() => records.SetAsync(_challenge, default))
        );
        Assert.Empty(_clock.Waits);
    }

    [Theory]
    [InlineData(null)]
    [InlineData("ample.com")]
    public async Task A_record_outside_its_zone_is_refused(string? zone) =>
        await Assert.ThrowsAsync<CertwrightException>(() =>
            new Records(_clock).SetAsync(_challenge with { Zone = zone }, default)
        );

    private sealed class Records(TimeProvider time) : RecordProvider(new(), time, new())
    {
        public List<TxtRecord> Held { get; } = [];

        public ApiException Before { get; init; }

        public ApiException After { get; init; }

        protected override Task<IEnumerable<TxtRecord>> ListAsync(
            RecordPlace place,
            CancellationToken cancellationToken
        ) => Task.FromResult<IEnumerable<TxtRecord>>(Held);

        protected override Task CreateAsync(RecordPlace place, string value, CancellationToken cancellationToken) =>
            Write(() => Held.Add(new("new", value)));

        protected override Task DeleteAsync(RecordPlace place, TxtRecord record, CancellationToken cancellationToken) =>
            Write(() => Held.Remove(record));

        private Task Write(Action change)
        {
            if (Before is not null)
            {
                throw Before;
            }

            change();
            return After is null ? Task.CompletedTask : throw After;
        }
    }

    private sealed class Sets(TimeProvider time) : RecordSetProvider(new(), time, new())
    {
        public IReadOnlyList<string> Values { get; set; } = [];

        /// <summary>How many more writes another writer will come just before.</summary>
        public int Rivals { get; set; }

        protected override string Format(string value) => DnsText.Quote(value);

        protected override Task<TxtRecordSet> ReadAsync(RecordPlace place, CancellationToken cancellationToken) =>
            Task.FromResult(new TxtRecordSet(Values));

        protected override Task WriteAsync(RecordSetChange change, CancellationToken cancellationToken)
        {
            Values = Rivals > 0 ? [.. Values, $"rival {Rivals--}"] : Values;
            Values =
                Values == change.Current.Values
                    ? change.Values
                    : throw new ApiException("changed") { Outcome = ApiOutcome.Conflict, CanRetry = true };
            return Task.CompletedTask;
        }
    }
}
