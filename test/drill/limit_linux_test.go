package drill

import "golang.org/x/sys/unix"

// limitFileSize makes a process's writes fail beyond an offset in any file.
func limitFileSize(pid int, size int64) (lift func() error, err error) {
	var before unix.Rlimit
	if err := unix.Prlimit(pid, unix.RLIMIT_FSIZE, nil, &before); err != nil {
		return nil, err
	}
	lift = func() error { return unix.Prlimit(pid, unix.RLIMIT_FSIZE, &before, nil) }
	return lift, unix.Prlimit(pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: uint64(max(size, 0)), Max: before.Max}, nil)
}
