using System.Text.Json.Nodes;

namespace Certwright;

/// <summary>A tenant has all the sites that its <c>maxSites</c> allows.</summary>
public sealed class QuotaExceededException : CertwrightException
{
    internal QuotaExceededException(int limit)
        : base($"The tenant may have at most {limit} sites.") => Remedy = "Remove one, or raise maxSites.";
}
