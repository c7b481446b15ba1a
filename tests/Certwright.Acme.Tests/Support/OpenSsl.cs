using System.Text;

namespace Certwright.Acme.Tests;

/// <summary>The openssl command, working in a folder of its own.</summary>
internal sealed class OpenSsl : IDisposable
{
    private readonly TempFolder _folder = new();

    public byte[] this[string file]
    {
        get => File.ReadAllBytes(_folder[file]);
        set => File.WriteAllBytes(_folder[file], value);
    }

    public void Write(string file, string text) => this[file] = Encoding.UTF8.GetBytes(text);

    /// <summary>Runs a command whose arguments hold no spaces, and gives all that it printed.</summary>
    public async Task<string> RunAsync(string command)
    {
        var result = (await Shell.RunAsync("openssl", command.Split(' '), cwd: _folder.Path)).EnsureSuccess();
        return result.Output + result.Error;
    }

    /// <summary>What a command writes to its output file.</summary>
    public async Task<byte[]> OutputAsync(string command)
    {
        await RunAsync($"{command} -out out");
        return this["out"];
    }

    public void Dispose() => _folder.Dispose();
}
