#!/bin/bash
# Prepares the kernel of the test's guest, and prints the folder that holds it:
# vmlinux, modules/*.ko and version. It is Debian's amd64 kernel, with gpio-sim
# built from Debian's source, since Debian 12 does not ship that module.
# Nothing is installed, and the result is cached until this file changes.
set -euo pipefail
export LC_ALL=C

cache=${XDG_CACHE_HOME:-$HOME/.cache}/sirene
result=$cache/kernel-$(sha256sum <"$0" | cut -c1-12)
shipped=(configfs watchdog i6300esb usb-common usbcore xhci-hcd xhci-pci usbserial ftdi_sio
	libnvdimm nd_btt nd_pmem nd_e820 crc16 crc32c_generic mbcache jbd2 ext4)

fail() { echo "kernel.sh: $*" >&2; exit 1; }

dependency() { apt-cache depends "$1" | sed -n "s/^ *Depends: \($2.*\)/\1/p"; }

download() {
	image=$(dependency linux-image-amd64 linux-image-) || true
	[ -n "$image" ] || fail "apt knows no linux-image-amd64; run make deps on Debian 12 for amd64"
	release=${image#linux-image-}
	headers=linux-headers-$release
	source=linux-source-$(cut -d. -f1,2 <<<"$release")
	version=$(apt-cache show --no-all-versions "$headers" | sed -n 's/^Version: //p')
	local package
	for package in "$image" "$headers" "$(dependency "$headers" linux-headers-)" "$(dependency "$headers" linux-kbuild-)" "$source"; do
		apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$package=$version" ||
			fail "$package $version cannot be downloaded; run apt-get update"
	done
	echo "$release ($version)" >out/version
}

unpack_image() {
	local name patterns=('./boot/vmlinuz-*')
	for name in "${shipped[@]}"; do patterns+=("*/$name.ko"); done
	dpkg-deb --fsys-tarfile "$image"_*.deb | tar -x -C out/modules --transform 's,.*/,,' --wildcards "${patterns[@]}"
	mv out/modules/vmlinuz-* vmlinuz
	# QEMU boots the ELF inside directly, which spares the emulated decompression.
	local start
	start=$(grep -abo $'\xfd7zXZ' vmlinuz | sed -n '1s/:.*//p')
	xz -dc --single-stream <(tail -c "+$((start + 1))" vmlinuz) >out/vmlinux
}

# edit FILE SED-SCRIPT
edit() {
	sed -i.before "$2" "$1"
	! cmp -s "$1" "$1.before" || fail "$1 of $version has changed; mend the edit $2"
}

build_gpio_sim() {
	local deb
	for deb in linux-headers-*.deb linux-kbuild-*.deb; do dpkg-deb -x "$deb" tree; done
	dpkg-deb -x "$source"_*.deb tree
	mkdir sim
	xz -dc -T0 "tree/usr/src/$source.tar.xz" |
		tar -x -C sim --transform 's,.*/,,' "$source"/{drivers/gpio/{gpio-sim.c,gpiolib.h},kernel/irq/irq_sim.c}

	# A released output keeps its level, as on a Raspberry Pi. Unchanged, gpio-sim would open a relay that real boards leave on.
	edit sim/gpio-sim.c '/^static void gpio_sim_free/,/^}/{/__assign_bit/d}'
	# irq_sim is meant to be built in. As a module it needs a licence, and may call only what is exported.
	edit sim/irq_sim.c 's/handle_simple_irq(irq_to_desc(\(.*\)))/generic_handle_irq(\1)/'
	printf '%s\n' '#include <linux/module.h>' 'MODULE_LICENSE("GPL");' >>sim/irq_sim.c
	echo 'obj-m += gpio-sim.o irq_sim.o' >sim/Kbuild

	edit "tree/usr/src/$headers/Makefile" "s,/usr/src/,$PWD/tree&,g"
	MAKEFLAGS='' make -s -j2 -C "tree/usr/src/$headers" M="$PWD/sim" CONFIG_DEBUG_INFO_BTF_MODULES= modules
	strip --strip-debug sim/*.ko
	mv sim/*.ko out/modules
}

if [ ! -d "$result" ]; then
	echo "Preparing the guest's kernel: about 230 MB to download, once." >&2
	mkdir -p "$cache"
	work=$(mktemp -d "$cache/work.XXXXXX")
	trap 'rm -rf "$work"' EXIT
	cd "$work"
	mkdir -p out/modules
	{ download; unpack_image; build_gpio_sim; } >&2
	rm -rf "$cache"/kernel-*
	mv out "$result"
fi
echo "$result"
