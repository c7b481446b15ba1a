using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Text.Json;

namespace Certwright.Target;

/// <summary>The options that the files and ssh targets share.</summary>
internal abstract class FileSetOptions : IValidatableObject
{
    private const string ModePattern = "^(0|0o)?[0-7]{3}$";
    private const string ModeRule = "This must be an octal mode, such as \"0640\".";

    [Description("A file for the certificate alone.")]
    public string? Cert { get; set; }

    [Description("A file for its issuers.")]
    public string? Chain { get; set; }

    [Description("A file for the certificate, then its issuers.")]
    public string? Fullchain { get; set; }

    [Description("A file for the private key.")]
    public string? Key { get; set; }

    [Description("A file for the key, then the full chain, as HAProxy reads it.")]
    public string? Bundle { get; set; }

    [Description("A PKCS#12 file, for Java and Windows. Its alias is the subject.")]
    public string? Pfx { get; set; }

    [Secret]
    [Description("The password of pfx. The default is an empty one.")]
    public string? PfxPassword { get; set; }

    [Description("Whether pfx uses 3DES and SHA-1, for old Windows and Java. The default is false.")]
    public bool PfxLegacy { get; set; }

    [Description("The files' owner, by name or number. The default is that of the file that is replaced.")]
    public string? Owner { get; set; }

    [Description("The files' group, by name or number. The default is that of the file that is replaced.")]
    public string? Group { get; set; }

    [RegularExpression(ModePattern, ErrorMessage = ModeRule)]
    [Description("The mode of files without a key. The default is that of the file that is replaced, else 0644.")]
    public string? Mode { get; set; }

    [RegularExpression(ModePattern, ErrorMessage = ModeRule)]
    [Description("The mode of files with a key. The default is 0600, or the old file's unless it was open to all.")]
    public string? KeyMode { get; set; }

    [Description("A {command, args} to run before reload. If it fails, reload is not run.")]
    public CommandOptions? Test { get; set; }

    [Description("A {command, args} to run once after each batch of new files.")]
    public CommandOptions? Reload { get; set; }

    /// <summary>The files that are asked for, with their paths as the config gives them.</summary>
    public IReadOnlyList<(FileFormat Format, string Template)> Files =>
        [
            .. Enum.GetValues<FileFormat>()
                .Where(format => !string.IsNullOrWhiteSpace(TemplateOf(format)))
                .Select(format => (format, TemplateOf(format)!.Trim())),
        ];

    /// <summary>The test, then the reload.</summary>
    public IReadOnlyList<(string Role, CommandOptions Command)> Commands =>
        [
            .. new[] { (Role: "test", Command: Test!), (Role: "reload", Command: Reload!) }.Where(step =>
                step.Command is not null
            ),
        ];

    public string CommandsKey => JsonSerializer.Serialize(Commands.Select(step => step.Command.Words));

    public UnixFileMode? ModeOf(FileFormat format) =>
        (format.HoldsKey() ? KeyMode : Mode) is { Length: >= 3 } text
            ? (UnixFileMode)Convert.ToInt32(text.Trim()[^3..], 8)
            : null;

    public virtual IEnumerable<ValidationResult> Validate(ValidationContext validationContext)
    {
        if (Files.Count == 0)
        {
            yield return new("Name at least one file: cert, chain, fullchain, key, bundle or pfx.");
        }

        var perSite = Files.Any(file => Templates.HasSubject(file.Template));
        var seen = new HashSet<string>();
        foreach (var (format, template) in Files)
        {
            foreach (var problem in Templates.Validate(template, $"{format}"))
            {
                yield return problem;
            }

            if (template is [.., '/' or '\\'])
            {
                yield return new("This is a folder. Add a file's name, such as {subject}.pem.", [$"{format}"]);
            }
            else if (!seen.Add(template))
            {
                yield return new(
                    "Another format goes to this file. For key and chain in one, use bundle.",
                    [$"{format}"]
                );
            }
            else if (perSite && !Templates.HasSubject(template))
            {
                yield return new("The other paths have {subject}, so add it here too.", [$"{format}"]);
            }
        }
    }

    private string? TemplateOf(FileFormat format) =>
        format switch
        {
            FileFormat.Cert => Cert,
            FileFormat.Chain => Chain,
            FileFormat.Fullchain => Fullchain,
            FileFormat.Key => Key,
            FileFormat.Bundle => Bundle,
            _ => Pfx,
        };
}
