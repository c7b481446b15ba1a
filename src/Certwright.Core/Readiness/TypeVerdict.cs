namespace Certwright.Readiness;

/// <summary>Says how a name stands when none of its challenge types was seen to work.</summary>
internal static class TypeVerdict
{
    /// <summary>The usual type says why, but a name is away only when every type says so.</summary>
    /// <param name="usual">The look by the first type of the settings.</param>
    /// <param name="all">The looks by all types.</param>
    /// <param name="context">The site's past.</param>
    public static NameLook Of(NameLook usual, IReadOnlyCollection<NameLook> all, LookContext context)
    {
        if (usual.Abstains)
        {
            usual = all.FirstOrDefault(each => each.Reach == Reach.Away) ?? usual;
        }

        var look = usual with { Awaited = SiteLook.AwaitedOf(all) };
        if (usual.Reach != Reach.Away)
        {
            return look;
        }

        // A type that cannot be checked may be the one by which the site got its certificate.
        if (context.HasCertificate && all.Any(each => each.Reach == Reach.Ready))
        {
            return NameLook.Unreachable(usual.Name, Reach.Unconfirmed) with { Pointing = usual.Pointing };
        }

        if (all.Any(each => each is { Reach: Reach.Blocked, Abstains: false }))
        {
            return look with { Reach = Reach.Blocked };
        }

        var isUnsure = all.Any(each => each.Reach is Reach.Unknown or Reach.Unconfirmed);
        return isUnsure && context.NeedsCertainty ? look with { Reach = Reach.Unknown } : look;
    }
}
