//go:build !linux

package failsafe

// HideDescriptors only calls open, if that is not nil. The daemon, which starts other programs, needs Linux.
func HideDescriptors(open func()) {
	if open != nil {
		open()
	}
}
