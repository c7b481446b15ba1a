namespace Certwright;

/// <summary>A target that can delete what it was given.</summary>
public interface ITargetRemover
{
    /// <summary>Deletes the site's certificate and key, and no other. One that is not there is no error.</summary>
    Task RemoveAsync(TargetSite site, CancellationToken cancellationToken);
}
