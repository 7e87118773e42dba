package cli

import (
	"fmt"
	"runtime/debug"
)

// Version returns the versions of the module and of Go that this binary was built from.
func Version() string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return "unknown"
	}
	return fmt.Sprintf("%s, built with %s", info.Main.Version, info.GoVersion)
}
