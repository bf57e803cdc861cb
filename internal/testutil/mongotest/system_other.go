//go:build !linux

package mongotest

import "os/exec"

func suitSystem(*exec.Cmd) {}
