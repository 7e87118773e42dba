package console

import (
	"os"

	"golang.org/x/sys/windows"
)

// enableEscapes has the console obey the line editor's escape sequences, which the older one does
// only when asked.
func enableEscapes(out *os.File) (restore func()) {
	handle, mode := windows.Handle(out.Fd()), uint32(0)
	if windows.GetConsoleMode(handle, &mode) != nil {
		return func() {}
	}
	_ = windows.SetConsoleMode(handle, mode|windows.ENABLE_VIRTUAL_TERMINAL_PROCESSING)
	return func() { _ = windows.SetConsoleMode(handle, mode) }
}
