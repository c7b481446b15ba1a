using Certwright.Shared;
using Microsoft.Extensions.Time.Testing;

namespace Certwright.Http.Tests.Shared;

public sealed class CommandRunnerTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly FakeTimeProvider _time = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Arguments_arrive_as_they_are()
    {
        var result = await CommandRunner.RunAsync(
            new("printf", ["[%s]", "two words", "$HOME", "", "\"*\";"]),
            _time,
            default
        );

        Assert.Equal(new CommandResult(0, "[two words][$HOME][][\"*\";]", ""), result);
    }

    [Fact]
    public async Task Input_environment_status_and_both_streams_get_through()
    {
        var command = Script("cat; printf '%s\\nend' \"$WORD\" >&2; exit 7") with
        {
            Input = "in",
            Environment = new Dictionary<string, string> { ["WORD"] = "word" },
        };

        var result = await CommandRunner.RunAsync(command, _time, default);

        Assert.Equal((7, "in", "word end"), (result.ExitCode, result.Output, result.Summary));
    }

    [Fact]
    public async Task Only_the_end_of_much_output_is_kept_and_unread_input_is_no_error()
    {
        var result = await CommandRunner.RunAsync(
            Script("seq 300000") with
            {
                Input = new string('x', 1 << 20),
            },
            _time,
            default
        );

        Assert.Equal(CommandRunner.MaxOutput, result.Output.Length);
        Assert.EndsWith("\n300000\n", result.Output);
    }

    [Fact]
    public async Task A_child_that_lives_on_with_the_pipes_does_not_hold_up_the_result()
    {
        var result = await CommandRunner.RunAsync(Script("sleep 600 & echo $!"), _time, default);

        (await Shell.RunAsync("sh", ["-c", "kill \"$0\"", result.Output.Trim()])).EnsureSuccess();
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_timeout_or_cancellation_ends_the_program_and_its_children(bool timeout)
    {
        using var cancel = new CancellationTokenSource();
        var running = CommandRunner.RunAsync(
            Script("sleep 600 & echo $! > new; mv new pid; wait"),
            _time,
            cancel.Token
        );
        await Eventually.TrueAsync(() => File.Exists(_folder["pid"]));

        _time.Advance(TimeSpan.FromSeconds(timeout ? 60 : 59));
        cancel.CancelAfter(timeout ? Timeout.Infinite : 0);

        Assert.IsAssignableFrom(
            timeout ? typeof(CertwrightException) : typeof(OperationCanceledException),
            await Record.ExceptionAsync(() => running)
        );
        var child = (await File.ReadAllTextAsync(_folder["pid"])).Trim();
        await Eventually.TrueAsync(async () =>
            !(await Shell.RunAsync("cat", [$"/proc/{child}/cmdline"])).Output.Contains("sleep")
        );
    }

    private ExternalCommand Script(string text) => new("sh", ["-c", text]) { WorkingDirectory = _folder.Path };
}
