namespace Certwright.Cli.Completion;

internal sealed class CompletionCommand : CliCommand
{
    private static readonly Dictionary<string, Func<List<CompletionEntry>, string>> Shells = new(
        StringComparer.OrdinalIgnoreCase
    )
    {
        ["bash"] = BashScript.For,
        ["zsh"] = ZshScript.For,
        ["fish"] = FishScript.For,
        ["powershell"] = PowerShellScript.For,
    };

    private readonly Argument<string> _shell = new("SHELL") { Description = "bash, zsh, fish or powershell." };

    public CompletionCommand()
        : base(
            "completion",
            "Print a script that makes the Tab key complete commands, flags and values. "
                + "Create its folder if that is missing, and save it again after an upgrade.",
            "completion bash > ~/.local/share/bash-completion/completions/certwright",
            "completion zsh > \"${fpath[1]}/_certwright\"",
            "completion fish > ~/.config/fish/completions/certwright.fish",
            "completion powershell | Out-String | Invoke-Expression"
        )
    {
        _shell.CompletionSources.Add([.. Shells.Keys]);
        Add(_shell);
    }

    public override Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        var shell = session.Get(_shell)!;
        if (!Shells.TryGetValue(shell, out var write))
        {
            throw new UsageException($"There is no completion for \"{shell}\".")
            {
                Remedy = $"Name {_shell.Description}",
            };
        }

        var script = write(CompletionTable.Of(Parents.OfType<Command>().Single())).ReplaceLineEndings("\n");
        session.Terminal.Result(new JsonObject { ["script"] = script }, script);
        return Task.FromResult(ExitCode.Done);
    }
}
