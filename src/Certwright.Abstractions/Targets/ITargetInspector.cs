namespace Certwright;

/// <summary>A target that can tell what it holds, so that the engine restores what was deleted or changed.</summary>
public interface ITargetInspector
{
    /// <summary>Compares what the target holds for the site with this certificate. It changes nothing.</summary>
    Task<TargetContent> InspectAsync(TargetCertificate certificate, CancellationToken cancellationToken);
}

/// <summary>What a target holds for a site.</summary>
public enum TargetContent
{
    /// <summary>Nothing.</summary>
    Missing,

    /// <summary>Another certificate, or this one damaged or in part.</summary>
    Different,

    /// <summary>This certificate, as a delivery would leave it.</summary>
    Current,
}
