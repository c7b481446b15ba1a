namespace Certwright;

/// <summary>
/// A manager whose entries can be malformed, as in a file that people edit. It leaves those out, and names them here.
/// </summary>
public interface IProblemReporter
{
    /// <summary>Gives what is wrong with the entries that were left out, or with an edit that was not taken.</summary>
    Task<IReadOnlyList<ConfigProblem>> GetProblemsAsync(ProblemQuery query, CancellationToken cancellationToken);
}

/// <summary>Asks for all the problems, whether or not a listing has met them.</summary>
public sealed record ProblemQuery
{
    /// <summary>
    /// Asks only for what the manager knows without reading every site, which includes the entries that its listings
    /// have left out. The engine asks so at a host's start, and after a listing. A manager may ignore this, and give
    /// all.
    /// </summary>
    public bool Quick { get; init; }
}
