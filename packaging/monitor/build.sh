#!/bin/bash
# Builds the monitor's package, from the top of the checkout. The same source, version and Go give the same bytes.
#   packaging/monitor/build.sh amd64|arm64 VERSION FILE
set -euo pipefail
[ $# = 3 ] || { sed -n '3s/^# */usage: /p' "$0" >&2; exit 2; }
arch=$1 version=$2 file=$3
umask 022
export LC_ALL=C TZ=UTC
export SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || echo 946684800)}

root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
chmod 755 "$root"
packaging/build.sh binary linux "$arch" "$version" "$root/usr/bin/sirene"
while read -r from to; do install -D -m 644 "$from" "$root/$to"; done <<-LIST
	packaging/monitor/sirene-monitor.service lib/systemd/system/sirene-monitor.service
	packaging/monitor/sirene-monitor.sysusers usr/lib/sysusers.d/sirene-monitor.conf
	packaging/monitor/monitor.toml usr/share/sirene-monitor/monitor.toml
	packaging/monitor/options usr/share/sirene-monitor/options
	LICENSE usr/share/doc/sirene-monitor/copyright
LIST
cp -r --no-preserve=mode docs/. "$root/usr/share/doc/sirene-monitor"

size=$(du -sk --apparent-size "$root/usr/bin/sirene" | cut -f1)
sums=$(cd "$root" && find . -type f -printf '%P\0' | sort -z | xargs -0 md5sum)
install -D -m 755 -t "$root/DEBIAN" packaging/monitor/debian/{postinst,prerm,postrm}
echo "$sums" >"$root/DEBIAN/md5sums"
sed "s/@VERSION@/$version/; s/@ARCH@/$arch/; s/@SIZE@/$size/" packaging/monitor/debian/control >"$root/DEBIAN/control"
mkdir -p "$(dirname "$file")"
find "$root" -exec touch -d "@$SOURCE_DATE_EPOCH" {} +
dpkg-deb --root-owner-group -Zxz -z"${XZ:-3}" --threads-max=1 --build "$root" "$file" >/dev/null
