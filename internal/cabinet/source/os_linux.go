package source

import (
	"os/exec"
	"syscall"
)

const noControllingTerminal = syscall.O_NOCTTY

// tether ends a command with its children when it is cancelled, and when we are killed: an orphan would keep the receiver.
func tether(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}
