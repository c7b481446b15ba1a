using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using Certwright.Shared;

namespace Certwright.Plugins;

/// <summary>A plugin that an assembly declares, known without loading it.</summary>
internal sealed record PluginEntry(
    string Module,
    PluginKind Kind,
    string AssemblyPath,
    string TypeName,
    Version Contracts,
    string Source
);

/// <summary>
/// Reads <see cref="PluginAttribute"/>s from assemblies' metadata, so that no code runs until its module is named.
/// </summary>
internal static class PluginScanner
{
    private static EnumerationOptions SkipUnreadable => new() { IgnoreInaccessible = true };

    /// <summary>The plugins in each sub-folder of <paramref name="root"/>.</summary>
    public static IEnumerable<PluginEntry> InFolders(string? root, string source) =>
        FoldersIn(root).SelectMany(folder => InFolder(folder, source));

    /// <summary>The sub-folders that may hold plugins. A name with a leading dot is an install under way.</summary>
    public static IEnumerable<string> FoldersIn(string? root) =>
        Directory.Exists(root)
            ? Directory
                .EnumerateDirectories(root, "*", SkipUnreadable)
                .Where(folder => !Path.GetFileName(folder).StartsWith('.'))
                .Order(StringComparer.Ordinal)
            : [];

    public static IReadOnlyList<PluginEntry> InFolder(string folder, string source)
    {
        var main = InAssembly(Path.Combine(folder, Path.GetFileName(folder) + ".dll"), source);
        if (main.Count > 0)
        {
            return main;
        }

        var files = Directory.EnumerateFiles(folder, "*.dll", SkipUnreadable).Order(StringComparer.Ordinal);
        return [.. files.SelectMany(file => InAssembly(file, source))];
    }

    /// <summary>The plugins among the assemblies that the app was built with.</summary>
    public static IEnumerable<PluginEntry> InReferences() =>
        (AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES") as string ?? "")
            .Split(Path.PathSeparator)
            .Where(file => Path.GetFileName(file).Split('.')[0] is not ("System" or "Microsoft" or ""))
            .SelectMany(file => InAssembly(file, "referenced"));

    /// <summary>None for a file that is missing, or is not a .NET assembly.</summary>
    public static IReadOnlyList<PluginEntry> InAssembly(string path, string source)
    {
        try
        {
            using var image =
                File.Exists(path) && FileKinds.Of(path) == FileKind.Ordinary ? new PEReader(File.OpenRead(path)) : null;
            return image is { HasMetadata: true } ? [.. Read(image.GetMetadataReader(), path, source)] : [];
        }
        catch (Exception e) when (e is BadImageFormatException or IOException or UnauthorizedAccessException)
        {
            return [];
        }
    }

    private static IEnumerable<PluginEntry> Read(MetadataReader metadata, string path, string source)
    {
        var contracts = metadata
            .AssemblyReferences.Select(metadata.GetAssemblyReference)
            .Where(reference => metadata.StringComparer.Equals(reference.Name, "Certwright.Abstractions"))
            .Select(reference => reference.Version)
            .FirstOrDefault();
        if (contracts is null)
        {
            yield break;
        }

        var attributes = metadata.CustomAttributes.Select(metadata.GetCustomAttribute);
        foreach (var attribute in attributes.Where(a => IsPluginAttribute(metadata, a)))
        {
            // ECMA-335 II.23.3: a two-byte prolog, then the constructor's arguments.
            var blob = metadata.GetBlobReader(attribute.Value);
            blob.ReadUInt16();
            var module = blob.ReadSerializedString() ?? "";
            var kind = (PluginKind)blob.ReadInt32();
            var typeName = NameOf(metadata, (TypeDefinitionHandle)attribute.Parent);
            yield return new(module, kind, path, typeName, contracts, source);
        }
    }

    private static bool IsPluginAttribute(MetadataReader metadata, CustomAttribute attribute)
    {
        if (attribute is not { Parent.Kind: HandleKind.TypeDefinition, Constructor.Kind: HandleKind.MemberReference })
        {
            return false;
        }

        var constructor = metadata.GetMemberReference((MemberReferenceHandle)attribute.Constructor);
        if (constructor.Parent.Kind != HandleKind.TypeReference)
        {
            return false;
        }

        var type = metadata.GetTypeReference((TypeReferenceHandle)constructor.Parent);
        return metadata.StringComparer.Equals(type.Name, nameof(PluginAttribute))
            && metadata.StringComparer.Equals(type.Namespace, nameof(Certwright));
    }

    private static string NameOf(MetadataReader metadata, TypeDefinitionHandle handle)
    {
        var type = metadata.GetTypeDefinition(handle);
        var name = metadata.GetString(type.Name);
        return type.IsNested
            ? $"{NameOf(metadata, type.GetDeclaringType())}+{name}"
            : $"{metadata.GetString(type.Namespace)}.{name}".TrimStart('.');
    }
}
