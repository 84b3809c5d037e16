# shellcheck shell=bash
# Every script starts with this: strict mode, the checkout as working directory, and messages.
# shellcheck disable=SC2034  # the scripts use these variables
set -euo pipefail

script=$(cd "$(dirname "$0")" && pwd -P)/${0##*/}
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
checkout=$(pwd -P)

say() { echo "${script##*/}: $*" >&2; }

fail() {
  echo "error: $*" >&2
  exit 1
}

is_root() { ((EUID == 0)); }

# A script's help is the comment at its top.
print_help() { sed -n '2,/^[^#]/s/^# \?//p' "$script"; }

refuse_argument() {
  echo "error: unknown argument '$1'; see ${script#"$checkout"/} --help" >&2
  exit 2
}

# The virtual environment is .venv, unless `setup --outside` has made one away from the checkout.
outside_venv=/var/lib/qosroute$checkout/.venv
venv=$checkout/.venv
if [[ -d $outside_venv ]]; then venv=$outside_venv; fi
