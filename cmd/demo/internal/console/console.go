// Package console reads a session's commands from a terminal or a pipe, and prints its journal.
package console

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"

	"golang.org/x/term"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/session"
	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/faults"
)

const maxLine = 1 << 20

var errQuit = errors.New("quit")

// Console is the text interface of a session.
type Console struct {
	session  *session.Session
	commands []session.Command
	in       io.Reader
	colour   bool

	mu          sync.Mutex
	out, errOut io.Writer
	printed     int // the last entry of the journal
}

// New returns a console. It prompts if in and out are both terminals, and otherwise runs the lines of in.
func New(s *session.Session, in io.Reader, out, errOut io.Writer) *Console {
	c := &Console{session: s, in: in, out: out, errOut: errOut}
	file, _ := out.(*os.File)
	c.colour = isTerminal(file) && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
	quit := func(context.Context, string) (string, error) { return "", errQuit }
	c.commands = s.Commands(
		session.Command{Usage: "topology GENERATOR|FILE", Help: "start afresh on a graph such as ring:16, or on one from a file", Run: c.topology},
		session.Command{Usage: "save FILE", Help: "write the faults so far as a scenario", Run: saver(s.WriteScenario)},
		session.Command{Usage: "dot FILE", Help: "write the network and the token's tree for Graphviz", Run: saver(s.WriteDOT)},
		session.Command{Usage: "csv FILE", Help: "write the visits of each node", Run: saver(s.WriteVisits)},
		session.Command{Usage: "quit", Help: "leave, as Ctrl-D does", Run: quit},
		session.Command{Usage: "exit", Help: "the same", Run: quit},
	)
	return c
}

// Run returns at the end of the input, at quit, or when ctx ends.
func (c *Console) Run(ctx context.Context) error {
	in, _ := c.in.(*os.File)
	out, _ := c.out.(*os.File)
	switch {
	case isTerminal(in) && isTerminal(out) && os.Getenv("TERM") != "dumb":
		return c.prompt(ctx, in, out)
	case isTerminal(in):
		c.say(hint)
	}
	defer c.follow()()
	return c.script(ctx)
}

func isTerminal(f *os.File) bool { return f != nil && term.IsTerminal(int(f.Fd())) }

// follow prints the journal as it grows, until the function that it returns is called.
func (c *Console) follow() (stop func()) {
	follower, done := c.session.Follow(false), make(chan struct{})
	var printing sync.WaitGroup
	printing.Go(func() {
		for {
			select {
			case <-follower.Frames:
				c.say("")
			case <-done:
				return
			}
		}
	})
	return func() {
		close(done)
		printing.Wait()
		follower.Close()
	}
}

// script goes on after a line that fails, and reports the worst at the end.
func (c *Console) script(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	scanner := bufio.NewScanner(c.in)
	scanner.Buffer(nil, maxLine)
	lines := make(chan string)
	go func() { // a read cannot be interrupted, so this may be left behind
		defer close(lines)
		for scanner.Scan() {
			select {
			case lines <- scanner.Text():
			case <-ctx.Done():
				return
			}
		}
	}()
	var failed failures
	for number := 1; ; number++ {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case line, ok := <-lines:
			if !ok {
				if err := scanner.Err(); err != nil {
					return fmt.Errorf("reading line %d: %w", number, err)
				}
				if number == 1 {
					c.complain(errors.New("the input has ended with no command; to run with no terminal, pipe in \"wait 24h\""))
				}
				return failed.err()
			}
			switch err := c.exec(ctx, strings.TrimPrefix(line, "\ufeff")); {
			case errors.Is(err, errQuit):
				return failed.err()
			case ctx.Err() != nil:
				return ctx.Err()
			case err != nil:
				failed.add(number, err)
				c.complain(fmt.Errorf("line %d: %w", number, err))
			}
		}
	}
}

// failures holds the first line that was bad, and the first whose expectation was not met.
type failures struct{ bad, unmet int }

func (f *failures) add(number int, err error) {
	first := &f.bad
	if errors.Is(err, faults.ErrUnmet) {
		first = &f.unmet
	}
	if *first == 0 {
		*first = number
	}
}

func (f *failures) err() error {
	switch {
	case f.bad > 0:
		return fmt.Errorf("line %d could not be run", f.bad)
	case f.unmet > 0:
		return cli.Failf("the expectation of line %d was not met", f.unmet)
	}
	return nil
}

func (c *Console) exec(ctx context.Context, line string) error {
	defer c.say("")
	return c.session.Exec(ctx, line, c.commands, c.say)
}

var colours = map[session.Kind]string{
	session.KindFault: "31", session.KindStable: "32", session.KindLock: "33", session.KindStart: "36",
}

func (c *Console) paint(code, text string) string {
	if !c.colour || code == "" {
		return text
	}
	return "\x1b[" + code + "m" + text + "\x1b[0m"
}

// say prints what is new in the journal, and then the text, if any.
func (c *Console) say(text string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var b strings.Builder
	for _, e := range c.session.Frame().Entries {
		if e.Seq > c.printed {
			fmt.Fprintln(&b, c.paint("2", fmt.Sprintf("%7.1fs", e.At.Seconds())), c.paint(colours[e.Kind], e.Text))
			c.printed = e.Seq
		}
	}
	if text != "" {
		fmt.Fprintln(&b, text)
	}
	if b.Len() > 0 {
		fmt.Fprint(c.out, b.String())
	}
}

func (c *Console) complain(err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	fmt.Fprintln(c.errOut, cli.Safe(err.Error()))
}
