using System.Reflection;
using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace Certwright.Release.Tests.Generated;

/// <summary>A public member, as a reader would name it, with its comment in Markdown.</summary>
internal sealed record DocumentedMember(string Name, string Summary);

/// <summary>The documentation comments of one type, from the XML file that the compiler writes.</summary>
internal sealed partial class XmlDocs(Type type)
{
    private readonly List<XElement> _entries =
    [
        .. XDocument.Load(Path.ChangeExtension(type.Assembly.Location, ".xml")).Descendants("member"),
    ];

    public string Summary => SummaryOf(_entries.Single(entry => IdOf(entry) == $"T:{type.FullName}"));

    /// <summary>The properties and methods that the type itself declares, in the order of its source.</summary>
    public IEnumerable<DocumentedMember> Members =>
        from entry in _entries
        let id = MemberId().Match(IdOf(entry))
        where id.Groups["type"].Value == type.FullName && IsOwnAndPublic(id.Groups["name"].Value)
        select new DocumentedMember(SignatureOf(id), SummaryOf(entry));

    private static string IdOf(XElement entry) => (string)entry.Attribute("name");

    private static string SignatureOf(Match id)
    {
        var name = id.Groups["name"].Value + (id.Groups["generic"].Success ? "<T>" : "");
        var parameters = id.Groups["parameters"]
            .Value.Split(',', StringSplitOptions.RemoveEmptyEntries)
            .Select(LastPart)
            .Select(parameter =>
                parameter is nameof(String) or nameof(Object) ? parameter.ToLowerInvariant() : parameter
            )
            .Where(parameter => parameter != nameof(CancellationToken));
        return id.Groups["kind"].Value == "M" ? $"{name}({string.Join(", ", parameters)})" : name;
    }

    private static string LastPart(string dotted) => dotted[(dotted.LastIndexOf('.') + 1)..];

    private bool IsOwnAndPublic(string name) =>
        type.GetMember(name, BindingFlags.Public | BindingFlags.Instance | BindingFlags.DeclaredOnly).Length > 0;

    private string SummaryOf(XElement entry)
    {
        var exceptions = entry
            .Elements("exception")
            .Select(thrown => $"Throws {Reference(thrown)} when {LowerFirst(TextOf(thrown))}");
        return string.Join(' ', exceptions.Prepend(TextOf(entry.Element("summary"))));
    }

    private static string LowerFirst(string sentence) => char.ToLowerInvariant(sentence[0]) + sentence[1..];

    private string TextOf(XElement element) =>
        Spaces().Replace(string.Concat(element.Nodes().Select(Inline)), " ").Trim();

    private string Inline(XNode node) =>
        node switch
        {
            XText text => Markdown.Text(text.Value),
            XElement see when see.Attribute("cref") is not null => Reference(see),
            XElement other => Markdown.Code((string)other.Attribute("name") ?? other.Value),
            _ => "",
        };

    private string Reference(XElement see)
    {
        var cref = (string)see.Attribute("cref");
        var id = MemberId().Match(cref);
        if (!id.Success)
        {
            return Markdown.Code(LastPart(cref));
        }

        var (owner, name) = (id.Groups["type"].Value, id.Groups["name"].Value);
        return Markdown.Code(owner == type.FullName ? name : $"{LastPart(owner)}.{name}");
    }

    [GeneratedRegex(@"^(?<kind>[MP]):(?<type>[\w.]+)\.(?<name>\w+)(?<generic>``\d)?(\((?<parameters>.*)\))?$")]
    private static partial Regex MemberId();

    [GeneratedRegex(@"\s+")]
    private static partial Regex Spaces();
}
