namespace Certwright.Compatibility.Tests;

public sealed class CompiledPluginTests
{
    public static TheoryData<string> Versions => Release.Versions;

    [ReleaseTheory, MemberData(nameof(Versions))]
    public async Task Plugins_compiled_for_a_release_load_and_issue_in_the_current_tool(string version)
    {
        var released = await Release.Of(version).ToolAsync();
        await using var installation = await Installation.CreateAsync("sqlite");
        var mixed = new Tool(installation.Folder["tool"]);
        await CopyAsync(Tool.Current.Folder, mixed.Folder);
        Directory.Delete(mixed.BundledPlugins, recursive: true);
        await CopyAsync(released.BundledPlugins, mixed.BundledPlugins);

        Promises.AssertKept(await ModulesAsync(installation, released), await ModulesAsync(installation, mixed));

        await installation.RunAsync(mixed, "add --subject a.example.com");
        var renewed = await installation.RunAsync(mixed, "renew");
        Assert.Equal("issued", (string)renewed[0]["outcome"]);
    }

    [ReleaseTheory, MemberData(nameof(Versions))]
    public async Task Every_released_module_is_still_bundled_with_its_options(string version)
    {
        var released = await Release.Of(version).ToolAsync();
        await using var installation = await Installation.CreateAsync("fs");

        Promises.AssertKept(await ModulesAsync(installation, released), await ModulesAsync(installation, Tool.Current));
    }

    private static async Task CopyAsync(string from, string to) =>
        (await Shell.RunAsync("cp", ["-R", from, to])).EnsureSuccess();

    private static async Task<IEnumerable<string>> ModulesAsync(Installation installation, Tool tool) =>
        (await installation.RunAsync(tool, "plugin list"))
            .AsArray()
            .SelectMany(module =>
                module["options"]
                    .AsArray()
                    .Select(option => $"{module["module"]} {option["name"]}")
                    .Prepend($"{module["module"]}")
            );
}
