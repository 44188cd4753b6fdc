package result

import "golang.org/x/sys/unix"

// swap exchanges the two with no moment at which target is absent, if the file system can.
func swap(staged, target string) error {
	return unix.Renameat2(unix.AT_FDCWD, staged, unix.AT_FDCWD, target, unix.RENAME_EXCHANGE)
}
