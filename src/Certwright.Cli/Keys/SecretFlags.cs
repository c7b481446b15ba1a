using System.Text;
using Certwright.Shared;

namespace Certwright.Cli.Keys;

/// <summary>
/// A secret from a file, the environment or a prompt. An argument would show in the process list and the shell's
/// history.
/// </summary>
internal sealed class SecretFlags
{
    private readonly Option<string> _file;
    private readonly Option<string> _variable;

    public SecretFlags(Command command, string name, string what)
    {
        command.Add(_file = Flags.Text($"--{name}-file", "FILE", $"A file whose first line is {what}."));
        command.Add(_variable = Flags.Text($"--{name}-env", "NAME", $"An environment variable that holds {what}."));
    }

    public static bool CanAsk => !Console.IsInputRedirected;

    public static SecretFlags Password(Command command) => new(command, "password", "the password of an encrypted key");

    public bool AreGiven(Session session) => session.Has(_file) || session.Has(_variable);

    /// <summary>For a library call that asks only when a file is encrypted.</summary>
    public Func<string, string?> Asker(Session session) => path => Read(session, $"the password of {path}");

    /// <param name="session">The session.</param>
    /// <param name="what">What to ask for, when no flag gives it.</param>
    /// <param name="twice">Whether a typing mistake would lock a key away.</param>
    public string Read(Session session, string what, bool twice = false)
    {
        switch (session.Get(_file), session.Get(_variable))
        {
            case (not null, not null):
                throw new UsageException($"Give {_file.Name} or {_variable.Name}, not both.");
            case ({ } path, _):
                var text = TextFile.Read(path, 64 * 1024)
                    ?? throw new UsageException($"{_file.Name}: {path} does not exist.");
                return text.Split('\r', '\n')[0];
            case (_, { } name):
                // The name is not shown, in case it is the secret itself.
                return Environment.GetEnvironmentVariable(name)
                    ?? throw new UsageException(
                        $"{_variable.Name}: That variable is not set. Give its name, not its value."
                    );
            default:
                return Prompt(what, twice);
        }
    }

    private string Prompt(string what, bool twice)
    {
        if (!CanAsk)
        {
            throw new UsageException($"There is no terminal to ask for {what}.")
            {
                Remedy = $"Give {_file.Name} or {_variable.Name}.",
            };
        }

        var typed = Ask($"Type {what}: ");
        if (twice && Ask("Type it again: ") != typed)
        {
            throw new UsageException("The two passwords differ.");
        }

        return typed;
    }

    private static string Ask(string prompt)
    {
        Console.Error.Write(Harmless.Line(prompt));
        var typed = new StringBuilder();
        for (ConsoleKeyInfo key; (key = Console.ReadKey(intercept: true)).Key != ConsoleKey.Enter; )
        {
            if (key.Key == ConsoleKey.Backspace)
            {
                typed.Length = Math.Max(0, typed.Length - 1);
            }
            else if (!char.IsControl(key.KeyChar))
            {
                typed.Append(key.KeyChar);
            }
        }

        Console.Error.WriteLine();
        return typed.ToString();
    }
}
