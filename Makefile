# go build and go test ./... need only Go. The targets here need Debian 12 and make deps.

# The last tag such as v1.2.0, with the commits since. Without a tag, a version below every release.
VERSION ?= $(shell git describe --tags --match 'v[0-9]*' 2>/dev/null | sed 's/^v//; s/-\([0-9]*\)-g/+\1.g/; s/-/~/g' | grep . \
	|| echo "0.0.0+$$(git rev-list --count HEAD 2>/dev/null || echo 0)")
VERSION := $(VERSION)

BOARDS  := arm64 armhf amd64
LAPTOPS := windows-amd64 darwin-arm64 darwin-amd64 linux-amd64
NEEDED  := qemu-system-x86 systemd udev gcc libc6-dev git binutils libelf1 xz-utils cpio fakeroot e2fsprogs minisign chromium fonts-dejavu-core
WINE    := wine wine64 gcc-mingw-w64-x86-64-win32
KILLS   ?= 200
# For dist: the secret key that signs. Only the command line names it, since KEY in the environment may mean anything.
KEY     :=

.PHONY: help deps dist check-package browser-test kernel-test wine-deps wine-test soak monitor-soak bench monitor-bench update-bench clean

help: ## this list
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 16

deps: ## install what the other targets need, but wine-test (as root)
	apt-get -qq update
	DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends $(NEEDED)

dist: clean ## build the packages and the laptop binaries into dist/; KEY=FILE signs them
	for arch in $(BOARDS); do packaging/build.sh deb $$arch $(VERSION) dist/sirene_$(VERSION)_$$arch.deb || exit; done
	for arch in amd64 arm64; do packaging/monitor/build.sh $$arch $(VERSION) dist/sirene-monitor_$(VERSION)_$$arch.deb || exit; done
	for laptop in $(LAPTOPS); do os=$${laptop%-*}; \
		packaging/build.sh binary $$os $${laptop#*-} $(VERSION) dist/sirene-$$laptop$$(GOOS=$$os go env GOEXE) || exit; done
	cd dist && LC_ALL=C sh -c 'sha256sum sirene*' > SHA256SUMS
	$(if $(KEY),packaging/sign.sh '$(KEY)' $(VERSION) dist/*)

check-package: ## install, upgrade and remove the package in a temporary root
	packaging/check.sh
	packaging/monitor/check.sh

browser-test: ## drive the pages in Chromium
	go test -tags browser -count=1 ./internal/systest/browser $(ARGS)

kernel-test: ## run the packaged binary on a real kernel under QEMU
	go test -tags kernel -count=1 -parallel 4 -timeout 2h -v ./internal/systest/kernel $(ARGS)

wine-deps: ## install what wine-test needs (as root)
	$(MAKE) deps NEEDED='$(WINE)'

wine-test: ## have the Windows binary serve the sandbox and the monitor under Wine
	go test -tags wine -count=1 -v ./internal/systest/wine $(ARGS)

soak: ## kill the daemon under traffic, KILLS times
	go test -count=1 -v -run 'TestKills$$' ./internal/systest/soak -kills $(KILLS) $(ARGS)

bench: ## measure the daemon's latency, timing and memory
	go run ./internal/systest/bench/daemon $(ARGS)

monitor-soak: ## kill the monitor under traffic, 100 times
	go test -count=1 -timeout 1h -v -run 'TestKills$$' ./internal/systest/district -kills 100 $(ARGS)

monitor-bench: ## measure the monitor with 20,000 sites and a year of history
	go run ./internal/systest/bench/monitor $(ARGS)

update-bench: ## time the transfer of the arm64 package over a simulated service cable
	packaging/build.sh deb arm64 $(VERSION) .cache/bench.deb
	go test -count=1 -v -timeout 30m ./internal/systest/e2e -run TestTransferTimes -package $(CURDIR)/.cache/bench.deb

clean: ## remove dist/
	rm -rf dist
