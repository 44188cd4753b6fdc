//go:build profile

package main

import (
	"cmp"
	"log"
	"os"
	"runtime/pprof"

	"github.com/spf13/cobra"
)

// A build with the tag profile writes a CPU profile of its command, to the file that
// SVFIT_PROFILE names or else to svfit.pprof. "bench profile" reads it.
func init() {
	file, err := os.Create(cmp.Or(os.Getenv("SVFIT_PROFILE"), "svfit.pprof"))
	if err == nil {
		err = pprof.StartCPUProfile(file)
	}
	if err != nil {
		log.Fatal("svfit: cannot profile: ", err)
	}
	cobra.OnFinalize(pprof.StopCPUProfile)
}
