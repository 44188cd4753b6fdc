package result

import "golang.org/x/sys/unix"

// exchange puts staged at target, with no moment at which target is absent if
// the file system allows that.
func exchange(staged, target string) error {
	if unix.Renameat2(unix.AT_FDCWD, staged, unix.AT_FDCWD, target, unix.RENAME_EXCHANGE) != nil {
		return exchangeInSteps(staged, target)
	}
	return nil
}
