using System.Runtime.Versioning;

namespace Certwright.Dns.Tests.AcmeSh;

/// <summary>
/// Stands in for an installed acme.sh, with the habits that the bridge must allow for: it runs its arguments, puts
/// secrets in other programs' arguments, saves credentials in its home, and keeps state from one call to the next.
/// </summary>
[UnsupportedOSPlatform("windows")]
public sealed class StandIn
{
    private const string Main = """
        _initpath() {
          ACCOUNT_CONF_PATH=${ACCOUNT_CONF_PATH:-${LE_CONFIG_HOME:?}/account.conf}
          HTTP_HEADER=${HTTP_HEADER:-$LE_CONFIG_HOME/http.header}
          DOMAIN_CONF=$LE_WORKING_DIR/$1/$1.conf
          http="curl --silent --fail --noproxy 127.0.0.1 --dump-header $HTTP_HEADER"
        }
        _setopt() { touch "$1" && echo | sed "s|^|$2$3$4|" >>"$1"; }
        _hmac() { openssl dgst "-$1" -mac HMAC -macopt "hexkey:$2"; }
        "${@:?acme.sh would print its help}"
        """;

    private const string PowerDnsScript = """
        _replace() {
          zone=$STAND_Url/api/v1/servers/localhost/zones/example.com.
          reply=$($http -H "X-API-Key: $STAND_Key" -H "" "$zone?rrset_name=$1.&rrset_type=TXT") ||
            { echo "The key $STAND_Key was refused" >&2; return 1; }
          records=$({ printf %s "$reply" | grep -o '"content": "[^,]*"' | grep -vF -e "$2"; printf %s "$3"; } |
            sed 's/.*/{&, "disabled": false}/' | paste -sd,)
          $http -X PATCH -H "X-API-Key: $STAND_Key" --data "{\"rrsets\": [{\"name\": \"$1.\", \"type\": \"TXT\",
            \"ttl\": 300, \"changetype\": \"REPLACE\", \"records\": [$records]}]}" "$zone"
        }
        dns_stand_add() {
          _setopt "$ACCOUNT_CONF_PATH" SAVED_Key = "'$STAND_Key'"
          _replace "$1" "$2" "\"content\": \"\\\"$2\\\"\"" && _setopt "$DOMAIN_CONF" Record = "'$2'"
        }
        dns_stand_rm() {
          grep -qF -e "$2" "$DOMAIN_CONF" || { echo "No record is saved" >&2; return 1; }
          _replace "$1" "$2"
        }
        """;

    private readonly TempFolder _folder;

    public StandIn(TempFolder folder)
    {
        _folder = folder;
        folder.Write("acme home/acme.sh", Main);
        AddScript("stand", PowerDnsScript);
    }

    public string Home => _folder["acme home"];

    /// <summary>The arguments of each program that ran from the PATH of <see cref="WatchPrograms"/>.</summary>
    public string Arguments => File.ReadAllText(_folder["arguments"]);

    public void AddScript(string name, string text) => _folder.Write($"acme home/dnsapi/dns_{name}.sh", text);

    /// <summary>Gives a PATH on which curl, sed and openssl note their arguments.</summary>
    public string WatchPrograms()
    {
        foreach (var program in (string[])["curl", "sed", "openssl"])
        {
            var text =
                $"#!/bin/sh\necho {program} \"$@\" >>'{_folder["arguments"]}'\nexec {Shell.Find(program)} \"$@\"\n";
            File.SetUnixFileMode(
                _folder.Write($"bin/{program}", text),
                UnixFileMode.UserRead | UnixFileMode.UserExecute
            );
        }

        return $"{_folder["bin"]}:{Environment.GetEnvironmentVariable("PATH")}";
    }
}
