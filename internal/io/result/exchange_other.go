//go:build !linux && !darwin

package result

// exchange puts staged at target.
func exchange(staged, target string) error { return exchangeInSteps(staged, target) }
