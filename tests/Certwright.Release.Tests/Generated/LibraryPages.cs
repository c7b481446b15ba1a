using Certwright.Acme;
using Certwright.Configuration;
using Certwright.LocalCa;
using Certwright.TestKit;
using static Certwright.Release.Tests.Generated.Markdown;

namespace Certwright.Release.Tests.Generated;

/// <summary>The pages that are made from documentation comments.</summary>
internal static class LibraryPages
{
    private const string Source = "the documentation comments";

    private static readonly Type[] OptionClasses =
    [
        typeof(CertwrightOptions),
        typeof(ServingOptions),
        typeof(CertwrightAdminOptions),
        typeof(AcmeClientOptions),
        typeof(LocalCaOptions),
        typeof(KitOptions),
        typeof(ManagerKitOptions),
        typeof(ChallengeKitOptions),
        typeof(Http01KitOptions),
        typeof(Dns01KitOptions),
        typeof(TargetKitOptions),
    ];

    public static IEnumerable<string> Options() =>
        [
            .. Head("Options in .NET", Source),
            .. Paragraph(
                "These classes set up the libraries in code. [Settings](settings.md) lists what goes in `config.json`."
            ),
            .. OptionClasses.SelectMany(type => Section(2, type)),
        ];

    public static IEnumerable<string> Contracts()
    {
        (string Title, Type[] Types)[] kinds =
        [
            ("Managers", InterfacesIn("Managers", typeof(IManager))),
            ("Stores", InterfacesIn("Stores", typeof(IStore))),
            ("Managers and stores", [typeof(IChangeFeed), typeof(IServerClock)]),
            ("Challenges", [.. InterfacesIn("Challenges", typeof(IChallengeHandler)), typeof(ChallengeTraits)]),
            ("Targets", InterfacesIn("Targets", typeof(ITarget))),
        ];
        return
        [
            .. Head("Plugin contracts", Source),
            .. Paragraph(
                "These are the interfaces of `Certwright.Abstractions`. A plugin implements `IManager`, `IStore`,",
                "`IChallengeHandler` or `ITarget`, and may add the others of its section. Every asynchronous method",
                "also takes a `CancellationToken`. [Writing a plugin](../writing-a-plugin.md) has the common rules."
            ),
            .. kinds.SelectMany(kind => Heading(2, kind.Title).Concat(kind.Types.SelectMany(type => Section(3, type)))),
        ];
    }

    public static IEnumerable<string> Events()
    {
        var events = typeof(CertwrightEvent)
            .Assembly.GetExportedTypes()
            .Where(type => type.IsSubclassOf(typeof(CertwrightEvent)) && !type.IsAbstract)
            .Select(type => (Class: type.Name, Comment: new XmlDocs(type).Summary.Split(": ", 2)))
            .ToDictionary(each => each.Comment[0].Trim('`'), each => (each.Class, When: UpperFirst(each.Comment[1])));
        Assert.Equal(HookSettings.EventNames.Order(), events.Keys.Order());
        return
        [
            .. Head("Events", Source),
            .. Paragraph(
                "Each event is logged, raised on `CertwrightEngine.Notified` and offered to the [hooks](../hooks.md),",
                "in the process where it happened. An event never holds a secret."
            ),
            .. Table(
                ["Event", "Class", "Meaning"],
                HookSettings.EventNames.Select(name =>
                    new[] { Code(name), Code(events[name].Class), events[name].When }
                )
            ),
        ];
    }

    private static string UpperFirst(string text) => char.ToUpperInvariant(text[0]) + text[1..];

    /// <summary>The interfaces that a folder declares, the required one first. The engine implements the board.</summary>
    private static Type[] InterfacesIn(string folder, Type required)
    {
        var source = string.Concat(
            Directory.GetFiles(Repo.PathOf($"src/Certwright.Abstractions/{folder}")).Select(File.ReadAllText)
        );
        var optional = required
            .Assembly.GetExportedTypes()
            .Where(type => type != required && type != typeof(IProofBoard))
            .Where(type => source.Contains($"interface {type.Name}", StringComparison.Ordinal));
        return [required, .. optional.OrderBy(type => type.Name, StringComparer.Ordinal)];
    }

    private static IEnumerable<string> Section(int level, Type type)
    {
        var docs = new XmlDocs(type);
        var inherited = OptionClasses.Contains(type.BaseType)
            ? $" It also has the members of {LinkTo(type.BaseType.Name, Code(type.BaseType.Name))}."
            : "";
        return
        [
            .. Heading(level, type.Name),
            .. Paragraph(docs.Summary + inherited),
            .. Table(["Member", "Meaning"], docs.Members.Select(member => new[] { Code(member.Name), member.Summary })),
        ];
    }
}
