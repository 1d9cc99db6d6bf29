//go:build !linux

package daemon

func kernelVouches() bool { return false }
