package mongotest

import (
	"os/exec"
	"syscall"
)

// suitSystem ends mongod with the tests even if they crash, and keeps it from leaving a socket file in /tmp.
func suitSystem(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	cmd.Args = append(cmd.Args, "--nounixsocket")
}
