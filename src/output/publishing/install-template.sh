#!/bin/sh
# Installs one command for the current user. Made by uvbox.
# Usage: curl -LsSf ADDRESS/install.sh | sh -s -- [--dir FOLDER]
# shellcheck disable=SC1003,SC1110,SC1111,SC1112,SC2016

# The braces make the shell read the whole script before it runs any of it.
{
  # zsh splits words and expands patterns as sh does only when told to.
  [ -z "${ZSH_VERSION-}" ] || emulate sh
  set -eu

  # The build puts its settings here.
  name=
  built=
  menu_flag=
  each_command() { :; }
  find_download() { :; }
  # End of the settings.

  say() { printf '%s\n' "$*" >&2; }
  has() { command -v "$1" >/dev/null 2>&1; }

  fail() {
    say "error: $1"
    say "hint: $2"
    exit 1
  }

  quoted() {
    case $1 in
      *[!A-Za-z0-9_./-]*) printf "'%s'" "$(printf '%s' "$1" | sed "s/'/'\\\\''/g")" ;;
      *) printf '%s' "$1" ;;
    esac
  }

  read_arguments() {
    folder=${HOME:+$HOME/.local/bin}
    while [ $# -gt 0 ]; do
      case $1 in
        --dir)
          folder=${2-}
          [ $# -eq 1 ] || shift
          ;;
        --dir=*) folder=${1#--dir=} ;;
        -h | --help)
          printf '%s\n' "Installs $name into ~/.local/bin, or into the folder given with --dir FOLDER."
          exit 0
          ;;
        *) fail "this script takes no \`$1\`" "its one option is \`--dir FOLDER\`" ;;
      esac
      shift
    done
    case $folder in
      "") fail "there is no folder to install $name into" "name one with \`--dir FOLDER\`" ;;
      /*) ;;
      \~/*) folder=${HOME-}/${folder#??} ;;
      *) folder=$PWD/$folder ;;
    esac
  }

  # A glibc system may have musl installed too, so the system's own tools are asked first.
  libc() {
    case $(ldd --version 2>&1 || true) in
      *musl*) echo musl ;;
      *GLIBC* | *GNU*) echo gnu ;;
      *) if [ -e "/lib/ld-musl-$1.so.1" ] && ! getconf GNU_LIBC_VERSION >/dev/null 2>&1; then echo musl; else echo gnu; fi ;;
    esac
  }

  # Prints the targets that this machine runs, best first.
  machine_targets() {
    cpu=$(uname -m)
    case $cpu in
      amd64) cpu=x86_64 ;;
      arm64) cpu=aarch64 ;;
    esac
    case $(uname -s) in
      Linux)
        # A 64-bit kernel may run a 32-bit system, as on many a Raspberry Pi.
        if [ "$(getconf LONG_BIT 2>/dev/null)" = 32 ]; then cpu=32-bit-$cpu; fi
        echo "$cpu-unknown-linux-$(libc "$cpu")"
        ;;
      Darwin)
        # Under Rosetta, uname says x86_64.
        translated=$(PATH=$PATH:/usr/sbin sysctl -n sysctl.proc_translated 2>/dev/null || true)
        if [ "$cpu" = aarch64 ] || [ "$translated" = 1 ]; then echo aarch64-apple-darwin; fi
        echo x86_64-apple-darwin
        ;;
      *) echo "$cpu-$(uname -s)" ;;
    esac
  }

  choose_download() {
    url=
    shown=
    sha256=
    format=
    targets=$(machine_targets)
    for target in $targets; do
      find_download "$target"
      [ -z "$url" ] || return 0
    done
    fail "this script cannot install $name on this machine ($(echo "$targets" | sed 1q)); it was built for $built" \
      "on Windows, download the file for Windows and run what it holds; elsewhere, ask the publisher for a build"
  }

  download() {
    case $url in
      file:*) has curl || fail "reading $shown needs curl" "install curl, and run this again" ;;
    esac
    if has curl; then
      # The curl of snap cannot write to a hidden folder of the home, even through a redirection, so cat does.
      { curl --fail --silent --show-error --location --globoff --netrc-optional --retry 2 "$url" && : >"$1.complete"; } |
        cat >"$1" && [ -e "$1.complete" ]
    elif has wget; then
      # Its messages would show a token in the address.
      wget -q -O "$1" "$url"
    else
      fail "downloading $name needs curl or wget" "install one of them, and run this again"
    fi || fail "cannot download $shown" "check the network, any proxy or login, and the disk's free space, and run this again"
  }

  verify() {
    if has sha256sum; then
      found=$(sha256sum <"$1")
    elif has shasum; then
      found=$(shasum -a 256 <"$1")
    elif has openssl; then
      found=$(openssl dgst -sha256 -r <"$1")
    else
      fail "checking the download needs sha256sum, shasum or openssl" "install one of them, and run this again"
    fi
    [ "${found%% *}" = "$sha256" ] ||
      fail "$shown is not the file that this script was made for: its sha256 differs" \
        "a proxy or a login page may have answered in its place; tell the publisher if this lasts"
  }

  unpack() {
    case $format in
      tar.gz) tar -xzOf "$1" ;;
      tar.xz) tar -xJOf "$1" ;;
      *) cat "$1" ;;
    esac
  }

  link_command() {
    # `self link` makes links with the whole path.
    case $(readlink "$folder/$1" 2>/dev/null) in
      "$name" | "$folder/$name") ;;
      *)
        if [ -e "$folder/$1" ] || [ -L "$folder/$1" ]; then
          say "warning: $folder/$1 belongs to something else, and stayed"
          return 0
        fi
        ln -s "$name" "$folder/$1" || fail "cannot make the link $folder/$1" "$another"
        ;;
    esac
    linked="$linked $1"
  }

  advise() {
    case :${PATH-}: in
      *:"$folder":* | *:"$folder"/:*)
        first=$(command -v "$name" || true)
        case $first in
          "$folder/$name" | "$folder//$name") ;;
          /*) say "warning: $first comes earlier on PATH, and runs in its place" ;;
        esac
        ;;
      *)
        say "$folder is not on PATH. To run $name by its name, add this line to your shell's profile:"
        say "  export PATH=$(quoted "$folder"):\"\$PATH\""
        ;;
    esac
  }

  main() {
    read_arguments "$@"
    choose_download
    another="choose a writable folder with \`--dir FOLDER\`"
    mkdir -p "$folder" || fail "cannot make the folder $folder" "$another"
    folder=$(cd "$folder" && pwd) || fail "cannot open the folder" "$another"
    [ ! -d "$folder/$name" ] || fail "the folder $folder/$name is in the way" "move it, or $another"
    # On the same disk, so that the last step is a rename.
    scratch=$(mktemp -d "$folder/.install.XXXXXX") || fail "cannot write to $folder" "$another"
    trap 'rm -rf "$scratch"' EXIT
    trap 'exit 1' HUP INT TERM
    say "Downloading $name for $target"
    download "$scratch/download"
    verify "$scratch/download"
    unpack "$scratch/download" >"$scratch/new" ||
      fail "cannot unpack the $format archive" "check that the disk has free space, and that tar can read this format"
    chmod 755 "$scratch/new"
    mv -f "$scratch/new" "$folder/$name" || fail "cannot replace $folder/$name" "$another"
    linked=
    each_command link_command
    say "Installed $folder/$name${linked:+, with the commands$linked}"
    case $menu_flag:$target in
      ?*:*-linux-*) "$folder/$name" "$menu_flag" >&2 || say "warning: $name is installed, but is not in the menu" ;;
    esac
    advise
  }

  main "$@" </dev/null
}
