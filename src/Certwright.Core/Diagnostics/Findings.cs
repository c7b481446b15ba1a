using Certwright.Acme;
using Certwright.Configuration;
using Certwright.Events;

namespace Certwright.Diagnostics;

/// <summary>Collects findings. A step that throws becomes one, so that the next step still runs.</summary>
internal sealed class Findings(References references) : List<Finding>
{
    public bool HasErrors => Exists(finding => finding.Severity == FindingSeverity.Error);

    public void AddProblems(IEnumerable<ConfigProblem> problems) =>
        AddRange(
            problems
                .Distinct()
                .Select(problem => Finding.Error(Topics.Config, references.Scrub(problem.ToString()), null))
        );

    /// <summary>Whether the step ran to its end.</summary>
    public async Task<bool> TryAsync(string topic, Func<Task> step)
    {
        try
        {
            await step().ConfigureAwait(false);
            return true;
        }
        catch (ConfigException e)
        {
            AddProblems(e.Problems);
        }
        catch (Exception e) when (e is CertwrightException or AcmeException)
        {
            var error = Failure.Of(e, references).Error;
            Add(Finding.Error(topic, error.Message, error.Remedy) with { WasThrown = true });
        }

        return false;
    }
}
