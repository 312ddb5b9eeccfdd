#!/usr/bin/env bash
# Install system packages if that needs no password, and otherwise print the one command that will.
set -euo pipefail

case $1 in
graphics)
    purpose="gmsh needs these libraries, even without a screen"
    apt="libglu1-mesa libgl1 libxrender1 libxcursor1 libxft2 libxinerama1 libgomp1"
    dnf="mesa-libGLU libXrender libXcursor libXft libXinerama libgomp"
    ;;
python)
    purpose="weldsim needs Python 3.12 or newer, with its venv module"
    apt="python3-venv"
    dnf="python3.12"
    ;;
calculix)
    command -v ccx >/dev/null && exit 0
    purpose="the comparison needs CalculiX"
    apt="calculix-ccx"
    dnf="CalculiX-ccx"
    ;;
chromium)
    { { command -v chromium || command -v chromium-browser; } && command -v pdftotext; } >/dev/null && exit 0
    purpose="the tests of the report need Chromium, and Poppler to read what it prints"
    apt="chromium poppler-utils"
    dnf="chromium poppler-utils"
    ;;
*)
    echo "Usage: system.sh graphics|python|calculix|chromium" >&2
    exit 2
    ;;
esac

if command -v apt-get >/dev/null; then
    install="apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $apt"
elif command -v dnf >/dev/null; then
    install="dnf install -q -y $dnf"
else
    echo "$purpose. Install what your system calls: $apt" >&2
    exit 1
fi

exec 9<"$0"
flock 9 2>/dev/null || true # under `make -j`, a second apt would fail rather than wait

if [ "$(id -u)" = 0 ]; then
    sh -c "$install" >/dev/null && exit 0
elif sudo -n true 2>/dev/null; then
    sudo sh -c "$install" >/dev/null && exit 0
fi
printf '%s. Run this, and then make again:\n    sudo sh -c "%s"\n' "$purpose" "$install" >&2
exit 1
