using System.CommandLine.Help;
using Certwright.Acme;

namespace Certwright.Cli.Running;

/// <summary>Turns a command line into an exit status. No exception gets past it.</summary>
internal static class Runner
{
    public static async Task<int> RunAsync(Command root, string[] args)
    {
        var common = new CommonFlags(root);
        var parsed = Parse(root, args);
        var terminal = new Terminal(
            json: parsed.GetResult(common.Json) is { } json && !json.Errors.Any() && parsed.GetValue(common.Json)
        );
        using var interruption = new Interruption(terminal);
        var session = new Session(parsed, common, terminal);
        try
        {
            await using (session)
            {
                if (parsed.Action is { } action && (action is HelpAction || parsed.Errors.Count == 0))
                {
                    return Usage.Show(parsed, terminal);
                }

                if (parsed is not { Errors.Count: 0, CommandResult.Command: CliCommand command })
                {
                    throw Usage.Mistakes(parsed);
                }

                WorkingFolder.LeaveIfClosed(parsed.GetValue(common.ConfigDirectory));
                return await command.RunAsync(session, interruption.Token);
            }
        }
        catch (Exception) when (interruption.Token.IsCancellationRequested)
        {
            terminal.Fail(new("Interrupted.") { Remedy = "Run the command again to finish its work." }, []);
            return ExitCode.Failed;
        }
        catch (Exception e)
        {
            terminal.Fail(session.Explain(e), (e as ConfigException)?.Problems ?? []);
            return e is UsageException or ConfigException or KeyFormatException ? ExitCode.BadInput : ExitCode.Failed;
        }
    }

    private static ParseResult Parse(Command root, string[] args)
    {
        // Module names start with @, so that must not mean "read this file".
        var syntax = new ParserConfiguration { ResponseFileTokenReplacer = null, EnablePosixBundling = false };
        var parsed = root.Parse(args, syntax);
        if (parsed is { UnmatchedTokens.Count: > 0, CommandResult.Command: CliCommand command })
        {
            command.DeclareOpenFlags(args);
            return BareName.Accept(root.Parse(args, syntax), args, changed => root.Parse(changed, syntax));
        }

        return parsed;
    }
}
