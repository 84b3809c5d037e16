# shellcheck shell=bash
# Installs Debian packages.

# Reads lines of "PACKAGE PROGRAM..." and prints the packages to install. A program that is already
# there, perhaps built from source, is kept.
missing_packages() {
  local package programs
  tr -d '\r' | while read -r package programs; do
    [[ $package && $package != '#'* ]] || continue
    # shellcheck disable=SC2086  # a list of words
    if half_installed "$package" || ! have_programs $programs; then echo "$package"; fi
  done
}

have_programs() {
  local program
  for program; do
    PATH=$PATH:/usr/sbin:/sbin:/snap/bin command -v "$program" >/dev/null || return 1
  done
}

half_installed() {
  [[ $(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null) =~ half-|unpacked ]]
}

install_system_packages() {
  have_programs apt-get ||
    fail "this system has no apt-get; install what Debian calls $*, and run this again"
  say "installing system packages: $*"
  export DEBIAN_FRONTEND=noninteractive
  # A machine that has just booted may be busy with its own updates. `update` cannot wait for them.
  local apt=(apt-get -qq -o DPkg::Lock::Timeout=600 -o Acquire::Retries=3 -o Dpkg::Use-Pty=0)
  "${apt[@]}" update || { sleep 20 && "${apt[@]}" update; } ||
    say "some package lists could not be updated; going on with the rest"
  # After an interrupted run, apt refuses to work until these two have finished its job.
  if [[ $(dpkg --audit) || $(ls /var/lib/dpkg/updates) ]]; then
    dpkg --configure --pending || true
    "${apt[@]}" install --fix-broken --no-remove || true
  fi
  "${apt[@]}" install --no-install-recommends --no-remove "$@" >/dev/null ||
    fail "apt-get could not install $*; its messages are above"
}
