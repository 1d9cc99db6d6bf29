package cli

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

// hasOwnConsole tells a double click from a command prompt, which shares its console with us.
func hasOwnConsole() bool {
	list := windows.NewLazySystemDLL("kernel32.dll").NewProc("GetConsoleProcessList")
	if list.Find() != nil {
		return false
	}
	var processes [2]uint32
	count, _, _ := list.Call(uintptr(unsafe.Pointer(&processes[0])), uintptr(len(processes))) // 0 without a console
	return count == 1
}
