package console

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"sync/atomic"

	"golang.org/x/term"
)

// screen keeps the editor in step with the terminal's width. The editor's own repainting does not know
// that a terminal wraps a line anew, and leaves copies of the prompt behind.
type screen struct {
	editor *term.Terminal
	out    muter
	size   func() (width, height int, err error)

	mu     sync.Mutex
	width  int
	column int // of the cursor, as if the line had no end
}

// unmoved stands for the column that the cursor was last seen in.
const unmoved = -1

// muter drops what is written while it is muted.
type muter struct {
	io.Writer
	muted atomic.Bool
}

func (m *muter) Write(p []byte) (int, error) {
	if m.muted.Load() {
		return len(p), nil
	}
	return m.Writer.Write(p)
}

// Write prints above the line that is being typed.
func (s *screen) Write(p []byte) (int, error) {
	s.fit(unmoved)
	return s.editor.Write(p)
}

// fit notes where the cursor is, and repaints the line if the width has changed. Not every system signals
// a new size, so this comes before each key and each output.
func (s *screen) fit(column int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if column != unmoved {
		s.column = column
	}
	width, height, err := s.size()
	if err != nil || width <= 0 || width == s.width {
		return
	}
	s.out.muted.Store(true)
	_ = s.editor.SetSize(width, height)
	s.out.muted.Store(false)
	if old := s.width; old > 0 && s.column > 0 {
		// Each full row of the old width has been wrapped by itself.
		up := s.column/old*((old+width-1)/width) + s.column%old/width
		fmt.Fprint(&s.out, strings.Repeat("\x1b[A", up), "\r\x1b[J", strings.Repeat("\n", s.column/width))
		_, _ = s.editor.Write(nil)
	}
	s.width = width
}
