package console

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"
	"unicode/utf8"

	"golang.org/x/term"
)

const (
	hint       = "Try drop-token, scramble or status. help lists the commands; Ctrl-D leaves."
	promptText = "wanderlock>"
	ctrlC      = 3
	// The editor takes Ctrl-C for the end of the input, so it gets this key instead, which it passes on.
	cancelKey = 7
)

// prompt edits lines on a terminal. The editor redraws the line being typed below whatever is printed.
func (c *Console) prompt(ctx context.Context, in, out *os.File) error {
	state, err := term.MakeRaw(int(in.Fd()))
	if err != nil {
		return fmt.Errorf("setting up the terminal: %w", err)
	}
	defer func() { _ = term.Restore(int(in.Fd()), state) }()
	defer enableEscapes(out)()
	return c.edit(ctx, in, out, func() (int, int, error) { return term.GetSize(int(out.Fd())) })
}

func (c *Console) edit(ctx context.Context, in io.Reader, out io.Writer, size func() (int, int, error)) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	screen := &screen{out: muter{Writer: out}, size: size}
	keys := &keyboard{Writer: &screen.out, ctx: ctx, typed: make(chan []byte, 256)}
	editor := term.NewTerminal(keys, c.paint("1", promptText)+" ")
	screen.editor = editor
	editor.AutoCompleteCallback = func(line string, pos int, key rune) (string, int, bool) {
		if key == cancelKey && line == "" {
			cancel()
		}
		if screen.fit(len(promptText) + 1 + utf8.RuneCountInString(line[:pos])); key != '\t' {
			return "", 0, key == cancelKey
		}
		head, choices := c.complete(line[:pos])
		c.say(choices)
		return head + line[pos:], len(head), true
	}
	c.out, c.errOut = screen, screen
	go keys.listen(in) // a read cannot be interrupted, so this is left behind
	c.say(hint)
	stop := sync.OnceFunc(c.follow())
	defer stop()
	for {
		screen.fit(len(promptText) + 1)
		line, err := editor.ReadLine()
		screen.fit(0)
		if err != nil {
			stop()
			fmt.Fprint(out, "\r\n")
			if errors.Is(err, io.EOF) {
				return nil
			}
			return err
		}
		switch err := keys.interruptible(func(ctx context.Context) error { return c.exec(ctx, line) }); {
		case errors.Is(err, errQuit) || ctx.Err() != nil:
			return nil
		case errors.Is(err, context.Canceled):
			c.say("interrupted")
		case err != nil:
			c.complain(err)
		}
	}
}

// keyboard goes on reading while a command runs, since a raw terminal sends no signal for Ctrl-C.
type keyboard struct {
	io.Writer
	ctx   context.Context
	typed chan []byte
	rest  []byte

	mu        sync.Mutex
	interrupt context.CancelFunc // of the command that is running
}

func (k *keyboard) listen(in io.Reader) {
	defer close(k.typed)
	for {
		buffer := make([]byte, 256)
		n, err := in.Read(buffer)
		if !slices.Contains(buffer[:n], ctrlC) || !k.swap(nil) {
			select {
			case k.typed <- bytes.ReplaceAll(buffer[:n], []byte{ctrlC}, []byte{cancelKey}):
			case <-k.ctx.Done():
				return
			}
		}
		if err != nil {
			return
		}
	}
}

// swap ends the command that is running, if any, and reports whether there was one.
func (k *keyboard) swap(next context.CancelFunc) bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	running := k.interrupt
	if k.interrupt = next; running != nil {
		running()
	}
	return running != nil
}

func (k *keyboard) interruptible(command func(context.Context) error) error {
	ctx, cancel := context.WithCancel(k.ctx)
	k.swap(cancel)
	defer k.swap(nil)
	return command(ctx)
}

func (k *keyboard) Read(p []byte) (int, error) {
	for len(k.rest) == 0 {
		var open bool
		select {
		case k.rest, open = <-k.typed:
		case <-k.ctx.Done():
		}
		if !open {
			return 0, io.EOF
		}
	}
	n := copy(p, k.rest)
	k.rest = k.rest[n:]
	return n, nil
}
