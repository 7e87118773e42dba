// Package race tells tests whether the race detector is on. It makes code over ten times slower, and finds
// nothing in code that has one goroutine, so large samples of such code are left to runs without it.
package race

import (
	"runtime/debug"
	"slices"
)

// Enabled reports whether the program was built with -race.
func Enabled() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}
