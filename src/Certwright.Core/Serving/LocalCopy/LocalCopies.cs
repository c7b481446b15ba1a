using BitFaster.Caching.Lru;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Storage;

namespace Certwright.Serving;

/// <summary>
/// Keeps what this node serves on its own disk, when <c>localCopy</c> asks for it. A copy is served only while the
/// manager or the store fails, and trouble with one never fails a look-up.
/// </summary>
internal sealed class LocalCopies(
    IConfigSource configSource,
    PluginContext context,
    KeySealer sealer,
    EventBus events,
    TimeProvider time
)
{
    // An unchanged copy is written again after this part of its life.
    private const int RefreshesPerLife = 24;

    private readonly Lazy<FastConcurrentLru<DomainName, Written>> _written = new(() => new(100_000));
    private long? _sweptAt;

    // The file's own settings count, since the manager's defaults cannot be read when a copy is needed.
    private LocalCopySettings? Settings => configSource.Latest.Defaults.LocalCopy is { Enabled: true } on ? on : null;

    public bool HasAny() => Use((folder, maxAge) => folder.HasAnyYoungerThan(maxAge));

    public bool Has(DomainName name) => Use((folder, _) => folder.Has(name));

    /// <summary>The copy that covers the name, unless it is too old or has expired.</summary>
    public SiteCertificate? Find(DomainName name) =>
        Use(
            (folder, maxAge) =>
            {
                var now = time.GetUtcNow();
                if (CopyFor(folder, name) is not { } copy || (now - copy.ConfirmedAt).Duration() > maxAge)
                {
                    return null;
                }

                var certificate = copy.ToCertificate();
                var isUsable = certificate.ExpiresAt > now && certificate.Altnames.Any(own => own.Covers(name));
                return isUsable ? certificate : null;
            }
        );

    /// <summary>The manager and the store have just given this for the site.</summary>
    public void Keep(Site site, SiteCertificate certificate) =>
        Use(
            (folder, maxAge) =>
            {
                if (certificate.PrivateKeyPem is not { } key)
                {
                    return false;
                }

                var copy = CopiedSite.Of(site, certificate, key);
                var digest = SitePlan.Hash(folder.Location + copy.ToJson());
                var isCurrent =
                    _written.Value.TryGet(site.Subject, out var last)
                    && last.Digest == digest
                    && time.GetElapsedTime(last.At) < maxAge / RefreshesPerLife;
                if (isCurrent)
                {
                    return false;
                }

                Delete(folder, site.Subject, folder.Read(site.Subject)?.Names.Except(site.Altnames) ?? []);
                folder.Write(copy with { ConfirmedAt = time.GetUtcNow() });
                _written.Value.AddOrUpdate(site.Subject, new(digest, time.GetTimestamp()));
                SweepIfDue(folder, maxAge);
                return true;
            }
        );

    /// <summary>The manager says that no site holds the name, so the site that a copy has for it is gone or changed.</summary>
    public void Forget(DomainName name) =>
        Use(
            (folder, _) =>
            {
                if (CopyFor(folder, name) is not { Names: [var subject, ..] } copy)
                {
                    return false;
                }

                _written.Value.TryRemove(subject);
                Delete(folder, subject, copy.Names);
                return true;
            }
        );

    private static CopiedSite? CopyFor(CopyFolder folder, DomainName name) =>
        folder.Read(name) ?? (name.Wildname is { } wildname ? folder.Read(wildname) : null);

    // A name may have passed to another site, whose copy stays.
    private static void Delete(CopyFolder folder, DomainName subject, IEnumerable<DomainName> names)
    {
        foreach (var name in names.Where(name => folder.Read(name)?.Names[0] == subject))
        {
            folder.Delete(name);
        }
    }

    private void SweepIfDue(CopyFolder folder, TimeSpan maxAge)
    {
        if (_sweptAt is not { } last || time.GetElapsedTime(last) > maxAge / RefreshesPerLife)
        {
            _sweptAt = time.GetTimestamp();
            folder.DeleteOlderThan(maxAge);
        }
    }

    /// <summary>Gives the type's default when there are no copies, or they cannot be used.</summary>
    private T? Use<T>(Func<CopyFolder, TimeSpan, T> work)
    {
        try
        {
            if (Settings is not { } settings)
            {
                return default;
            }

            var path = settings.Path is { } given
                ? context.ResolvePath(given)
                : Path.Combine(context.ConfigDirectory, "local-copy");
            return work(new(path, sealer), settings.MaxAge);
        }
        catch (ConfigException)
        {
            // Whatever needs the config reports it.
            return default;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or CertwrightException)
        {
            var cause = e is CertwrightException ? e.Message : Shared.DurableFile.RemedyFor(e);
            events.WarnOnce(null, $"The folder of localCopy cannot be used, so it will not help in an outage. {cause}");
            return default;
        }
    }

    private sealed record Written(string Digest, long At);
}
