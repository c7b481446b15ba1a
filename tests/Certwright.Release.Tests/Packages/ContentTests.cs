using System.IO.Compression;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using System.Xml.Linq;

namespace Certwright.Release.Tests.Packages;

[Collection(PackedRelease.Name)]
public sealed class ContentTests(PackedRelease release)
{
    private const string Tool = "Certwright.Cli";

    private static readonly string[] Ids =
    [
        .. Project.All.Where(project => project.IsPackable).Select(project => project.Name),
    ];
    private static readonly string[] Libraries = [.. Ids.Except([Tool, "Certwright.Templates"])];

    [Fact]
    public void The_product_is_packed_and_no_sample_or_test() =>
        Assert.Equal(
            Ids.Select(id => release.PathOf(id)).Order(),
            Directory.GetFiles(release.Machine.Feed, "*.nupkg").Order()
        );

    [Fact]
    public void Every_package_has_a_readme_a_licence_and_its_own_description() => Assert.All(Ids, id =>
        {
            Assert.Contains(Manifest(id, "readme").Single().Value, release.FilesIn(id));
            Assert.Equal("MIT", Manifest(id, "license").Single().Value);
            Assert.NotEqual("Package Description", Manifest(id, "description").Single().Value);
        });

    // EnableDynamicLoading gives a plugin a runtimeconfig.json as well.
    [Fact]
    public void A_library_holds_its_assembly_and_xml_docs_and_has_symbols() => Assert.All(Libraries, id =>
        {
            Assert.Equal(
                [$"lib/net10.0/{id}.dll", $"lib/net10.0/{id}.xml"],
                release
                    .FilesIn(id)
                    .Where(file =>
                        file.Contains('/')
                        && file.Split('/')[0] is not ("_rels" or "package")
                        && !(id == "Certwright" && file.StartsWith("buildTransitive/", StringComparison.Ordinal))
                        && file != $"lib/net10.0/{id}.runtimeconfig.json"
                    )
                    .Order()
            );
            Assert.Contains($"lib/net10.0/{id}.pdb", release.FilesIn(id, "snupkg"));
        });

    [Fact]
    public void A_package_that_sees_the_internals_of_another_needs_exactly_its_version()
    {
        var pairs = Project
            .All.Where(project => Libraries.Contains(project.Name))
            .SelectMany(owner =>
                FriendsOf(owner).Intersect(Libraries).Select(friend => (Friend: friend, Owner: owner.Name))
            )
            .ToList();

        Assert.Contains(("Certwright.AspNetCore", "Certwright.Core"), pairs);
        Assert.All(pairs, pair => Assert.Contains(pair.Owner, PinnedBy(pair.Friend)));
    }

    [Fact]
    public void A_plugin_also_works_with_later_contracts() =>
        Assert.All(BundledModule.All.Select(module => module.Project.Name).Distinct(), id =>
            Assert.Empty(PinnedBy(id))
        );

    [Fact]
    public void The_tool_has_symbols_and_stays_small()
    {
        Assert.Contains($"tools/net10.0/any/{Tool}.pdb", release.FilesIn(Tool, "snupkg"));
        Assert.InRange(new FileInfo(release.PathOf(Tool)).Length, 1, 40_000_000);
    }

    private static List<string> FriendsOf(Project project)
    {
        using var image = new PEReader(File.OpenRead(Repo.AssemblyOf(project.Folder)));
        var metadata = image.GetMetadataReader();
        return
        [
            .. metadata
                .GetAssemblyDefinition()
                .GetCustomAttributes()
                .Select(metadata.GetCustomAttribute)
                .Where(IsGrant)
                .Select(Friend),
        ];

        bool IsGrant(CustomAttribute attribute) =>
            metadata.StringComparer.Equals(
                metadata
                    .GetTypeReference(
                        (TypeReferenceHandle)
                            metadata.GetMemberReference((MemberReferenceHandle)attribute.Constructor).Parent
                    )
                    .Name,
                "InternalsVisibleToAttribute"
            );

        // ECMA-335 II.23.3: a two-byte prolog, then the argument.
        string Friend(CustomAttribute attribute)
        {
            var blob = metadata.GetBlobReader(attribute.Value);
            blob.ReadUInt16();
            return blob.ReadSerializedString();
        }
    }

    private IEnumerable<string> PinnedBy(string id) =>
        Manifest(id, "dependency")
            .Where(need => (string)need.Attribute("version") == $"[{PackedRelease.Version}]")
            .Select(need => (string)need.Attribute("id"))
            .SelectMany(pinned => PinnedBy(pinned).Append(pinned));

    private List<XElement> Manifest(string id, string name)
    {
        using var package = ZipFile.OpenRead(release.PathOf(id));
        return
        [
            .. XDocument
                .Load(package.GetEntry($"{id}.nuspec").Open())
                .Descendants()
                .Where(element => element.Name.LocalName == name),
        ];
    }
}
