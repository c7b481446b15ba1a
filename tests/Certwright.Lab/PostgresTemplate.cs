namespace Certwright.Lab;

/// <summary>An empty cluster that is made once and then copied, which costs much less than another initdb.</summary>
internal static class PostgresTemplate
{
    private static readonly Lazy<Task<string>> Data = new(CreateAsync);

    public static async Task CopyToAsync(string data) =>
        (await Shell.RunAsync("cp", ["-a", await Data.Value, data])).EnsureSuccess();

    private static async Task<string> CreateAsync()
    {
        var folder = new TempFolder();
        AppDomain.CurrentDomain.ProcessExit += (_, _) => folder.Dispose();
        await Postgres.HandOverAsync(folder);

        string[] settings = ["-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync"];
        var command = Postgres.AsOwner("initdb", ["-D", folder["data"], .. settings]);
        (await Shell.RunAsync(command[0], command[1..], cwd: folder.Path)).EnsureSuccess();
        return folder["data"];
    }
}
