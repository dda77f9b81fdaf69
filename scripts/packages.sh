# shellcheck shell=bash
# What the scripts share: quiet tools, and the installing of what is missing.

export DOTNET_CLI_TELEMETRY_OPTOUT=1 DOTNET_NOLOGO=1 TESTINGPLATFORM_TELEMETRY_OPTOUT=1

# need COMMAND:PACKAGE... installs the Debian package of each command that is missing.
need() {
  local missing=() pair
  for pair in "$@"; do
    if ! command -v "${pair%%:*}" >/dev/null; then
      missing+=("${pair##*:}")
    fi
  done

  if [ ${#missing[@]} = 0 ]; then
    return 0
  fi
  if ! command -v apt-get >/dev/null; then
    echo "Install these first: ${missing[*]}" >&2
    return 1
  fi

  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# need_node_packages FOLDER installs the folder's locked npm packages, unless they are there and up to date.
need_node_packages() {
  if [ "$1/package-lock.json" -nt "$1/node_modules/.package-lock.json" ]; then
    (cd "$1" && npm ci --no-audit --no-fund)
  fi
}

as_root() {
  if [ "$(id -u)" = 0 ]; then
    "$@"
  else
    sudo "$@"
  fi
}
