namespace Certwright;

/// <summary>A manager whose entries can be malformed, as in a file that people edit. It leaves those out, and names them here.</summary>
public interface IProblemReporter
{
    /// <summary>Gives what is wrong with the entries that were left out, or with an edit that was not taken.</summary>
    Task<IReadOnlyList<ConfigProblem>> GetProblemsAsync(ProblemQuery query, CancellationToken cancellationToken);
}

/// <summary>Asks for all the problems.</summary>
public sealed record ProblemQuery;
