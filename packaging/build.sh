#!/bin/bash
# Builds one deliverable, from the top of the checkout.
#   packaging/build.sh binary OS ARCH VERSION FILE
#   packaging/build.sh deb amd64|arm64|armhf VERSION FILE
set -euo pipefail
umask 022

binary() {
	# GOARM=6 is for the Pi Zero and the first Pi.
	CGO_ENABLED=0 GOOS=$1 GOARCH=$2 GOARM=6 go build -trimpath -tags "${5-}" -o "$4" \
		-ldflags "-s -w -X github.com/sirene/sirene/internal/version.release=$3" .
}

deb() {
	local arch=$1 version=$2 file=$3
	root=$(mktemp -d)
	trap 'rm -rf "$root"' EXIT
	chmod 755 "$root"

	# The tag leaves the web server out.
	binary linux "${arch/armhf/arm}" "$version" "$root/usr/bin/sirene" cabinet
	while read -r from to; do install -D -m 644 "$from" "$root/$to"; done <<-LIST
		packaging/sirene.service lib/systemd/system/sirene.service
		packaging/sirene.rules lib/udev/rules.d/60-sirene.rules
		packaging/sirene.modprobe lib/modprobe.d/sirene.conf
		packaging/sirene.sysusers usr/lib/sysusers.d/sirene.conf
		packaging/sirene.toml usr/share/sirene/sirene.toml
		LICENSE usr/share/doc/sirene/copyright
	LIST
	cp -r --no-preserve=mode docs/. "$root/usr/share/doc/sirene"

	local size sums
	size=$(du -sk "$root" | cut -f1)
	sums=$(cd "$root" && find . -type f -printf '%P\0' | sort -z | xargs -0 md5sum)
	install -D -m 755 -t "$root/DEBIAN" packaging/debian/{postinst,prerm,postrm}
	echo "$sums" >"$root/DEBIAN/md5sums"
	sed "s/@VERSION@/$version/; s/@ARCH@/$arch/; s/@SIZE@/$size/" packaging/debian/control >"$root/DEBIAN/control"
	mkdir -p "$(dirname "$file")"
	dpkg-deb --root-owner-group -Zxz -z3 --build "$root" "$file" >/dev/null
}

case "${1-}:$#" in
binary:5 | deb:4) "$@" ;;
*) sed -n '3,4s/^# */usage: /p' "$0" >&2; exit 2 ;;
esac
