# shellcheck shell=bash
# Makes virtual environments and installs into them: with uv for speed, else with pip.

UV_RELEASE=uv==0.13.15
export PIP_DISABLE_PIP_VERSION_CHECK=1
export UV_SYSTEM_CERTS=1 # trust what the machine trusts
export UV_LINK_MODE=copy # the environment goes to the user, and the cache stays root's
export UV_HTTP_TIMEOUT=${UV_HTTP_TIMEOUT:-180}
uv=

require_supported_python() {
  "$1" -c 'import sys; sys.exit(sys.version_info < (3, 10))' ||
    fail "$1 is not Python 3.10 or later; name one that is: sudo PYTHON=PATH scripts/setup"
}

has_pip() { "$1/bin/python" -m pip --version &>/dev/null; }

# make_environment VENV PYTHON keeps an environment that works, with whatever its user added.
make_environment() {
  has_pip "$1" || "$1/bin/python" -m ensurepip &>/dev/null || true
  if ! has_pip "$1"; then
    require_supported_python "$2"
    "$2" -m venv --clear "$1"
  fi
  require_supported_python "$1/bin/python"
}

# uv does not read pip's settings, so a machine with a mirror or proxy of its own stays with pip.
choose_installer() {
  local pip=("$1/bin/python" -m pip)
  if [[ $("${pip[@]}" config list) =~ \.(index-url|no-index|proxy|client-cert)= ]]; then
    return
  fi
  if "$1/bin/uv" --version &>/dev/null || "${pip[@]}" install -qq --ignore-installed $UV_RELEASE; then
    uv=$1/bin/uv
  fi
}

# install_into VENV ARGUMENT... takes the arguments that pip and uv share.
install_into() {
  local python=$1/bin/python
  shift
  if [[ $uv ]]; then
    "$uv" pip install --quiet --python "$python" "$@" && return
    say "uv failed; trying pip"
    uv=
  fi
  "$python" -m pip install --quiet --no-compile "$@"
}

# Ryu builds only with an old setuptools. uv, old pip and new pip each have a name for that.
install_ryu() {
  local pins=scripts/lib/ryu-build.txt
  UV_BUILD_CONSTRAINT=$pins PIP_CONSTRAINT=$pins PIP_BUILD_CONSTRAINT=$pins \
    install_into "$1" --no-deps --force-reinstall ryu==4.34
}
