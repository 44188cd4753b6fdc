//go:build !unix

package result

// writable finds no fault, as only a change to dir could show one.
func writable(string) error { return nil }
