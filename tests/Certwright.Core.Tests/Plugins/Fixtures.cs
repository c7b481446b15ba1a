using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace Certwright.Core.Tests.Plugins;

/// <summary>Compiles small assemblies as an outsider would ship them.</summary>
internal static class Fixtures
{
    private static readonly string Runtime = Path.GetDirectoryName(typeof(object).Assembly.Location);
    private static readonly MetadataReference[] Platform =
    [
        .. new[] { "System.Private.CoreLib", "System.Runtime", "System.ComponentModel", "System.Console" }.Select(
            name => MetadataReference.CreateFromFile(Path.Combine(Runtime, name + ".dll"))
        ),
    ];

    public static string Contracts => typeof(IManager).Assembly.Location;

    /// <summary>An http-01 plugin that, asked for its values, gives what the C# expression <paramref name="answer"/> does.</summary>
    public static string Plugin(string path, string module, string answer, params string[] references) =>
        Compile(
            path,
            $$"""
            using System.Collections.Generic; using System.Threading; using System.Threading.Tasks; using Certwright;
            [Plugin("{{module}}", PluginKind.Http01)]
            class Handler : IChallengeHandler
            {
                readonly string answer = {{answer}};
                public Task SetAsync(Challenge c, CancellationToken t) => Task.CompletedTask;
                public Task RemoveAsync(Challenge c, CancellationToken t) => Task.CompletedTask;
                public Task<IReadOnlyList<string>> GetAsync(Challenge c, CancellationToken t) => Task.FromResult<IReadOnlyList<string>>(new[] { answer });
            }
            """,
            [Contracts, .. references]
        );

    public static string Library(string path, int version) =>
        Compile(
            path,
            $$"""[assembly: System.Reflection.AssemblyVersion("{{version}}.0")] public static class Library { public static string OnlyIn{{version}}() => "library {{version}}"; }""",
            []
        );

    public static string Compile(
        string path,
        string source,
        string[] references,
        OutputKind kind = OutputKind.DynamicallyLinkedLibrary
    )
    {
        Directory.CreateDirectory(Path.GetDirectoryName(path));
        var result = CSharpCompilation
            .Create(
                Path.GetFileNameWithoutExtension(path),
                [CSharpSyntaxTree.ParseText(source)],
                [.. Platform, .. references.Select(file => MetadataReference.CreateFromFile(file))],
                new(kind)
            )
            .Emit(path);
        Assert.True(result.Success, string.Join('\n', result.Diagnostics));
        return path;
    }
}
