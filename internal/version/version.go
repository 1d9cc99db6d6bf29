// Package version says which sirene is running.
package version

import (
	"runtime"
	"runtime/debug"
)

// release is set by the linker when a package is built.
var release string

// String is the release, or the commit of a development build, with the platform.
func String() string {
	name := release
	if info, ok := debug.ReadBuildInfo(); name == "" && ok && info.Main.Version != "(devel)" {
		name = info.Main.Version
	}
	if name == "" {
		name = "development build"
	}
	return "sirene " + name + " (" + runtime.GOOS + "/" + runtime.GOARCH + ", " + runtime.Version() + ")"
}
