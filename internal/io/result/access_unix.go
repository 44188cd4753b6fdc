//go:build unix

package result

import "golang.org/x/sys/unix"

// writable reports why the entries of dir may not be changed, without trying.
func writable(dir string) error { return unix.Access(dir, unix.W_OK) }
