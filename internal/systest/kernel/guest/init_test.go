//go:build kernel && linux

// Package guest is the first process of the kernel test's virtual machine, and the tests that run in it.
package guest

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/sirene/sirene/internal/systest/harness"
)

// shipped is the binary out of the package.
const shipped = "/unpacked/usr/bin/sirene"

func TestMain(m *testing.M) {
	test := os.Getenv("SIRENE_GUEST")
	switch {
	case test == "" || os.Getpid() != 1 && os.Getppid() != 1:
		fmt.Println("These tests drive pins and a watchdog, and run only inside the guest of make kernel-test.")
		return
	case os.Getpid() == 1:
		if test == "TestUpdate" {
			moveToDisk()
		}
		bringUp()
		if test == "TestSystemd" || test == "TestUpdate" {
			becomeSystemd()
		}
	}
	flag.Parse()
	vital(flag.Set("test.run", "^"+test+"$"))
	vital(flag.Set("test.v", "true"))
	if m.Run() == 0 {
		lastWord("passed")
	}
	vital(unix.Reboot(unix.LINUX_REBOOT_CMD_POWER_OFF))
}

func mount(kind, dir string) {
	vital(os.MkdirAll(dir, 0o755))
	vital(unix.Mount(kind, dir, kind, 0, ""))
}

func loadModules(names string) {
	for name := range strings.FieldsSeq(names) {
		module, err := os.ReadFile("/modules/" + name + ".ko")
		vital(err)
		vital(unix.InitModule(module, ""))
	}
}

// moveToDisk makes the disk the root, so that files outlast a power cut as they do on a board.
func moveToDisk() {
	const disk = "/dev/pmem0"
	mount("devtmpfs", "/dev")
	loadModules("libnvdimm nd_btt nd_pmem nd_e820 crc16 crc32c_generic mbcache jbd2 ext4")
	vital(harness.Until("the disk", func() bool { return exists(disk) }))
	vital(os.Mkdir("/disk", 0o755))
	vital(unix.Mount(disk, "/disk", "ext4", 0, ""))
	vital(os.Chdir("/disk"))
	vital(unix.Mount(".", "/", "", unix.MS_MOVE, ""))
	vital(unix.Chroot("."))
}

func bringUp() {
	mount("devtmpfs", "/dev")
	mount("proc", "/proc")
	mount("sysfs", "/sys")
	mount("tmpfs", "/tmp")
	loadModules("configfs irq_sim gpio-sim watchdog i6300esb usb-common usbcore xhci-hcd xhci-pci usbserial ftdi_sio")
	mount("configfs", "/sys/kernel/config")
	vital(os.Setenv("PATH", "/usr/bin:/bin:/usr/sbin:/sbin"))
	vital(os.Setenv("SIRENE_PASSWORD", "kernel test"))
}

// becomeSystemd hands process 1 over, and leaves the test to a child.
func becomeSystemd() {
	child := exec.Command("/init")
	child.Stdout, child.Stderr = os.Stdout, os.Stderr
	vital(child.Start())
	vital(unix.Exec("/lib/systemd/systemd", []string{"systemd", "--unit=multi-user.target", "--show-status=no"}, nil))
}

// vital ends process 1, and with it the guest.
func vital(err error) {
	if err != nil {
		panic(err)
	}
}

// lastWord tells the host how the test ends, and waits until the console has sent that.
func lastWord(word string) {
	fmt.Println("@end " + word)
	vital(unix.IoctlSetInt(1, unix.TCSBRK, 1))
}

// command returns all that a program has said.
func command(name string, args ...string) (string, error) {
	said, err := exec.Command(name, args...).CombinedOutput()
	if err != nil {
		err = fmt.Errorf("%s %s: %w\n%s", name, strings.Join(args, " "), err, said)
	}
	return strings.TrimSpace(string(said)), err
}

func succeed(t *testing.T, name string, args ...string) string {
	t.Helper()
	said, err := command(name, args...)
	harness.Check(t, err)
	return said
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
