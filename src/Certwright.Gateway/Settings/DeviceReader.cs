using System.Text.Json.Nodes;
using Certwright.Configuration;
using Certwright.Gateway.Mdns;
using Certwright.Gateway.Socks;
using Certwright.Gateway.Tunnels;
using Certwright.Gateway.Tunnels.Device;
using Certwright.Shared;

namespace Certwright.Gateway.Settings;

/// <summary>Reads and checks the settings of tunnels, mDNS and SOCKS5.</summary>
internal sealed class DeviceReader(Binder binder, ValueReader values, PluginContext context)
{
    private const int MaxBundleBytes = 4 * 1024 * 1024;

    public bool ReadMdns(ConfigSnapshot config) =>
        binder.Read<MdnsSettings>(config.Root["mdns"], config.Location.At("mdns")) is { Enabled: true };

    public TunnelServerSettings? ReadTunnelServer(ConfigSnapshot config)
    {
        var at = config.Location.At("tunnelServer");
        var server = binder.Read<TunnelServerSettings>(config.Root["tunnelServer"], at);
        if (server?.Servername is { IsWildcard: true })
        {
            binder.Report(at.At("servername"), "This must be one name, not a wildcard.");
        }

        return server;
    }

    public List<TunnelTarget> ReadTunnels(ConfigSnapshot config)
    {
        var (node, at) = (config.Root["tunnels"], config.Location.At("tunnels"));
        var targets = node is JsonArray list
            ? list.Select((entry, i) => ReadTunnel(entry, at.At(i)))
            : [ReadTunnel(node, at)];
        return [.. targets.OfType<TunnelTarget>().Distinct()];
    }

    public Socks5Route ReadSocks5(Socks5Settings settings, ConfigLocation at)
    {
        Require(
            settings.Users.Count > 0,
            at.At("users"),
            "This is required. Give a name and a password for each user."
        );
        Require(
            settings.Allow.Count > 0,
            at.At("allow"),
            "This is required. List destinations such as 10.0.0.0/8:443."
        );
        foreach (var (name, password) in settings.Users)
        {
            var fits = Socks5Route.Fits(name) && Socks5Route.Fits(password);
            Require(fits, at.At("users").At(name), "A name and a password must each have from 1 to 255 bytes.");
        }

        return new(settings.Users, values.Each(settings.Allow, at.At("allow"), AllowedDestination.Parse));
    }

    // What did not bind has been reported, and is not also missing.
    private void Require(bool holds, ConfigLocation at, string message)
    {
        if (
            !holds
            && !binder.Problems.Exists(problem => problem.Location.Path.StartsWith(at.Path, StringComparison.Ordinal))
        )
        {
            binder.Report(at, message);
        }
    }

    private TunnelTarget? ReadTunnel(JsonNode? node, ConfigLocation at)
    {
        if (binder.Read<TunnelSettings>(node, at) is not { Url.Length: > 0, Token.Length: > 0 } entry)
        {
            return null;
        }

        var url = values.Try(at.At("url"), () => TunnelTarget.ParseUrl(entry.Url));
        var token = values.Try(at.At("token"), () => TunnelTarget.ParseToken(entry.Token));
        var roots = entry.CaBundle is { Length: > 0 } file
            ? values.Try(at.At("caBundle"), () => ReadRoots(file))
            : null;
        return url is null || token is null ? null : new(url, token, roots);
    }

    private string ReadRoots(string file)
    {
        try
        {
            var path = context.ResolvePath(file);
            var pem = TextFile.Read(path, MaxBundleBytes)
                ?? throw new FormatException($"{path} does not exist. Copy the root of the public server's CA there.");
            TunnelTarget.ParseRoots(pem);
            return pem;
        }
        catch (ConfigException e)
        {
            throw new FormatException(e.Message);
        }
    }
}
