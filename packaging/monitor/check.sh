#!/bin/bash
# Installs, upgrades and purges the monitor's package in a temporary root. It stops at the first step that fails.
set -euo pipefail
[ "$(id -u)" = 0 ] || exec fakeroot "$0" "$@"
trap 'echo "FAIL  line $LINENO: $BASH_COMMAND"' ERR

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
root=$work/root
etc=$root/etc/sirene-monitor data=$root/var/lib/sirene-monitor unit=$root/lib/systemd/system/sirene-monitor.service
in_root() { dpkg --root="$root" --log=/dev/null --force-script-chrootless --force-depends "$@" >"$work/said" 2>&1 || ! cat "$work/said"; }

XZ=0 packaging/monitor/build.sh "$(dpkg --print-architecture)" 0.0.1 "$work/monitor.deb"
mkdir -p "$root"/{etc,var/lib/dpkg}
in_root --install "$work/monitor.deb"
IFS=: read -r _ _ uid gid _ < <(grep ^sirene-monitor: "$root/etc/passwd")
[ "$(stat -c '%u:%g %a' "$etc/monitor.toml" "$data" | xargs)" = "0:$gid 640 $uid:$gid 700" ]
"$root/usr/bin/sirene" monitor check "$etc/monitor.toml" >/dev/null
echo "ok    the monitor's package installs, and its settings pass"

# systemd-analyze only warns of a misspelt key, so any word from it counts as a failure.
sed "s,/usr/bin/sirene,$root&," "$unit" >"$work/sirene-monitor.service"
systemd-analyze verify --man=no --recursive-errors=no "$work/sirene-monitor.service" >"$work/said" 2>&1
if grep -F sirene-monitor.service "$work/said"; then false; fi
systemd-analyze security --offline=true --threshold=25 "$unit" | tail -1
echo "ok    systemd accepts its unit, which is hardened"

echo 'retention_days = 30' >"$etc/monitor.toml"
echo history >"$data/monitor.db"
sha256sum "$etc"/* "$data"/* >"$work/sums"
in_root --install "$work/monitor.deb"
in_root --remove sirene-monitor
sha256sum --check --quiet "$work/sums"
echo "ok    an upgrade and a removal keep settings and history"

in_root --purge sirene-monitor
[ ! -e "$etc" ] && [ ! -e "$data" ] || false
echo "ok    a purge leaves neither"
