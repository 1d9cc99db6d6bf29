#!/bin/bash
# Signs the files of a release. minisign asks for the key's password once.
#   packaging/sign.sh SECRET-KEY VERSION FILE...
set -euo pipefail
[ $# -ge 3 ] || { sed -n '3s/^# */usage: /p' "$0" >&2; exit 2; }
command -v minisign >/dev/null || { echo "sign.sh: there is no minisign; install it with: apt-get install minisign" >&2; exit 1; }

# minisign's own comment would hold the time, and so make each signing differ.
minisign -S -s "$1" -t "sirene $2" -m "${@:3}"
