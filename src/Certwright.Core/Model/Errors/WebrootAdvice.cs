namespace Certwright;

/// <summary>
/// With the webroot plugin, the operator's own web server answers http-01, so a failure has other likely causes.
/// </summary>
internal static class WebrootAdvice
{
    public static string ForWrongAnswer(DomainName name) =>
        $"Have the web server serve /.well-known/acme-challenge/ for {name} from the plugin's documentRoot or webroot, "
        + $"and reload it. If it already does, point {name} at this host.";

    public static string ForNoAnswer(DomainName name, int port) =>
        $"Start the web server, with port {port} open. If it is running, point {name} at this host.";
}
