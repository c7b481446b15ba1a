using Certwright.LocalCa.Protocol;

namespace Certwright.LocalCa.Certificates;

/// <summary>
/// A kind of certificate. They follow Let's Encrypt's, so that a config behaves here as it will there.
/// </summary>
internal sealed record Profile(string Name, TimeSpan Lifetime, int MaxNames, bool HasCommonName, bool AllowsIp)
{
    public static Profile Classic { get; } =
        new("classic", TimeSpan.FromDays(90), 100, HasCommonName: true, AllowsIp: false);

    public static Profile ShortLived { get; } =
        new("shortlived", TimeSpan.FromHours(160), 25, HasCommonName: false, AllowsIp: true);

    public static IReadOnlyList<Profile> All { get; } =
    [Classic, new("tlsserver", TimeSpan.FromDays(45), 25, HasCommonName: false, AllowsIp: false), ShortLived];

    public string Description =>
        $"Lasts {(int)Lifetime.TotalHours} hours, for up to {MaxNames} names{(AllowsIp ? " and IP addresses" : "")}.";

    public static Profile Named(string name) =>
        All.FirstOrDefault(profile => profile.Name == name)
        ?? throw new ProblemException(
            "invalidProfile",
            $"There is no profile {ProblemException.Quote(name)}. "
                + $"Choose from {string.Join(", ", All.Select(profile => profile.Name))}."
        );
}
