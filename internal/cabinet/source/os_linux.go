package source

import (
	"os"
	"os/exec"
	"syscall"
)

const noControllingTerminal = syscall.O_NOCTTY

// tether ends a command with its children when it is cancelled, and when we are killed: an orphan would keep the receiver.
func tether(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}

// wakeOpen is a FIFO's writer for a moment, which ends the wait of whoever is opening it.
func wakeOpen(path string) {
	if file, err := os.OpenFile(path, os.O_WRONLY|syscall.O_NONBLOCK|syscall.O_NOCTTY, 0); err == nil {
		_ = file.Close()
	}
}
