namespace Certwright.Cli.Running;

/// <summary>A command that does work. One that only groups others is a plain <see cref="Command"/>.</summary>
/// <param name="name">What the user types.</param>
/// <param name="description">One sentence for help.</param>
/// <param name="examples">Command lines for help, without the leading <c>certwright</c>.</param>
internal abstract class CliCommand(string name, string description, params string[] examples)
    : Command(name, description)
{
    public IReadOnlyList<string> Examples => examples;

    /// <summary>
    /// Gives an <see cref="ExitCode"/>. What it throws is reported: <see cref="UsageException"/> and
    /// <see cref="ConfigException"/> exit with 2, the rest with 1.
    /// </summary>
    public abstract Task<int> RunAsync(Session session, CancellationToken cancellationToken);

    /// <summary>Lets a command declare flags whose names only the command line can tell.</summary>
    public virtual void DeclareOpenFlags(IReadOnlyList<string> args) { }
}
