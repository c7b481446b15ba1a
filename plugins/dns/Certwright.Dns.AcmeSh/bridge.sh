# Calls one function of an acme.sh DNS script, in the private folder that is the working directory.
# Run as: sh -c THIS_TEXT ACME_SH SCRIPT FUNCTION RECORD_NAME VALUE. Credentials are in the environment.

certwright_script=$1 certwright_function=$2 certwright_name=$3 certwright_value=$4
certwright_home=$(pwd)
umask 077

# Nothing may lead to the user's own acme.sh files, or to a log.
unset ACCOUNT_CONF_PATH CA_CONF CA_HOME CERT_HOME DOMAIN_CONF DOMAIN_PATH LE_TEMP_DIR
unset DEBUG LOG_FILE SYS_LOG OUTPUT_INSECURE ACME_USE_WGET
export LE_WORKING_DIR="$certwright_home" LE_CONFIG_HOME="$certwright_home"

# acme.sh splits this path at spaces, so it is relative.
export HTTP_HEADER=http.header

# acme.sh runs its arguments as a command, and ":" does nothing.
set -- :
. "$0"

# Every user can read a program's arguments. The functions below replace those places where acme.sh puts
# secrets in them. They use printf, which is built into the shell.

# Prints one line of a curl config file.
certwright_curl_option() {
  [ -n "$2" ] || return 0
  printf '%s = "' "$1"
  printf '%s\n' "$2" | sed -e 's/[\\"]/\\&/g' -e "s/$(printf '\r')/\\\\r/g" -e '$!s/$/\\n/' | tr -d '\n'
  printf '"\n'
}

# Moves headers, bodies, logins and URLs into a config file.
curl() (
  config=$(mktemp "$certwright_home/curl.XXXXXX") || exit
  option=
  for word; do
    shift
    if [ -n "$option" ]; then
      certwright_curl_option "$option" "$word"
      option=
      continue
    fi
    case $word in
      -H) option=header ;;
      -d) option=data ;;
      -u) option=user ;;
      --header | --data | --data-* | --user | --user-agent | --url) option=${word#--} ;;
      http://* | https://*) certwright_curl_option url "$word" ;;
      *) set -- "$@" "$word" ;;
    esac
  done >"$config"
  command curl "$@" --config "$config"
  status=$?
  rm -f "$config"
  exit $status
)

# Saves a setting: FILE NAME SEPARATOR VALUE END. The file is read as shell code, so the last line for a name counts.
_setopt() {
  printf '%s%s%s%s\n' "$2" "$3" "$4" "$5" >>"$1"
}

# Prints the bytes of a hex string, each XORed with a number.
certwright_bytes() (
  rest=$1
  while [ ${#rest} -ge 2 ]; do
    byte=$((0x${rest%"${rest#??}"} ^ $2))
    printf "\\$((byte / 64))$((byte / 8 % 8))$((byte % 8))"
    rest=${rest#??}
  done
)

# The HMAC of standard input (RFC 2104): HASH HEX_KEY, and a third argument for hex output.
_hmac() (
  hash=$1 key=$2
  digest() { "${ACME_OPENSSL_BIN:-openssl}" dgst "-$hash" -binary; }
  hex() { od -An -v -tx1 | tr -d ' \n'; }
  case $hash in
    sha384 | sha512) digits=256 ;;
    *) digits=128 ;;
  esac
  [ ${#key} -le $digits ] || key=$(certwright_bytes "$key" 0 | digest | hex)
  while [ ${#key} -lt $digits ]; do key=${key}00; done
  {
    certwright_bytes "$key" 92
    { certwright_bytes "$key" 54 && cat; } | digest
  } | digest | if [ -n "$3" ]; then hex && echo; else cat; fi
)

# Moves the last argument, which is the secret of one-time codes, to standard input.
if command -v oathtool >/dev/null; then
  oathtool() (
    left=$#
    for word; do
      shift
      left=$((left - 1))
      [ $left -eq 0 ] || set -- "$@" "$word"
    done
    printf '%s\n' "$word" | command oathtool "$@" -
  )
fi

_initpath "$certwright_name"
[ -z "$DOMAIN_CONF" ] || mkdir -p "$(dirname "$DOMAIN_CONF")"
. "$certwright_script"
"$certwright_function" "$certwright_name" "$certwright_value"
