using System.Text.Json;

namespace Certwright.Benchmarks.Peers;

/// <summary>Caddy on loopback, with no admin endpoint, OCSP, HTTP/3 or outside CA.</summary>
internal static class Caddy
{
    /// <summary>Serves every PEM file of a folder from memory.</summary>
    public static Task<TlsServer> StartAsync(TempFolder home, string pemFolder) =>
        StartAsync(
            home,
            new
            {
                disable_ocsp_stapling = true,
                cache = new { capacity = 1_000_000 },
                certificates = new { load_folders = new[] { pemFolder } },
            }
        );

    /// <summary>Loads a name from its own storage at the name's first visit. It reads no other name to start, so only that one is stored.</summary>
    public static Task<TlsServer> StartOnDemandAsync(TempFolder home, string directoryUrl)
    {
        using var leaves = new Leaves();
        var (name, (key, chain)) = (Leaves.Name(0), leaves.Make(0));
        var stored = $"data/certificates/{new Uri(directoryUrl).Authority.Replace(':', '-')}-dir/{name}/{name}";
        home.Write(stored + ".crt", chain);
        home.Write(stored + ".key", key);
        home.Write(stored + ".json", JsonSerializer.Serialize(new { sans = new[] { name } }));
        var policy = new
        {
            on_demand = true,
            disable_ocsp_stapling = true,
            issuers = new[]
            {
                new
                {
                    module = "acme",
                    ca = directoryUrl,
                    test_ca = directoryUrl,
                },
            },
        };
        return StartAsync(home, new { disable_ocsp_stapling = true, automation = new { policies = new[] { policy } } });
    }

    private static Task<TlsServer> StartAsync(TempFolder home, object tls)
    {
        var port = Ports.Next();
        var config = home.Write(
            "caddy.json",
            $$"""
            {
              "admin": { "disabled": true, "config": { "persist": false } },
              "logging": { "logs": { "default": { "level": "ERROR" } } },
              "storage": { "module": "file_system", "root": {{JsonSerializer.Serialize(home["data"])}} },
              "apps": {
                "tls": {{JsonSerializer.Serialize(tls)}},
                "http": { "servers": { "bench": {
                  "listen": ["127.0.0.1:{{port}}"], "protocols": ["h1", "h2"], "automatic_https": { "disable": true }, "tls_connection_policies": [{}]
                } } }
              }
            }
            """
        );
        return TlsServer.StartAsync(
            port,
            "caddy",
            ["run", "--config", config],
            new() { ["XDG_DATA_HOME"] = home.Path, ["XDG_CONFIG_HOME"] = home.Path }
        );
    }
}
