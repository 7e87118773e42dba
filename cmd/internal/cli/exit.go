// Package cli holds what every command of both binaries needs: exit statuses, signals, safe output, and a
// log that never blocks.
package cli

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/wanderlock/wanderlock/internal/suggest"
)

// Failure is an error that gives exit status 1: the input was good, but an expectation failed or no
// stable state was reached. Any other error is bad usage or input, and gives 2.
type Failure struct{ Err error }

func (f Failure) Error() string { return f.Err.Error() }
func (f Failure) Unwrap() error { return f.Err }

// Failf formats a [Failure], as fmt.Errorf does.
func Failf(format string, args ...any) error { return Failure{fmt.Errorf(format, args...)} }

// Exit is an error with an exit status of its own. If Err is nil, nothing is printed.
type Exit struct {
	Status int
	Err    error
}

func (e Exit) Error() string {
	if e.Err == nil {
		return ""
	}
	return e.Err.Error()
}

// ExitStatus returns the exit status for a command's error. Work that a signal cut short gives 1.
func ExitStatus(err error) int {
	if exit, ok := errors.AsType[Exit](err); ok {
		return exit.Status
	}
	switch {
	case err == nil:
		return 0
	case errors.As(err, new(Failure)), errors.Is(err, context.Canceled):
		return 1
	}
	return 2
}

// Execute runs root, prints its error once on standard error, and returns the exit status.
func Execute(ctx context.Context, root *cobra.Command) int {
	root.SilenceErrors, root.SilenceUsage = true, true
	own := root.FlagErrorFunc()
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		if cause := own(cmd, err); !errors.Is(cause, err) {
			return cause // the command knows better
		}
		return explainFlagError(cmd, err)
	})
	err := root.ExecuteContext(ctx)
	switch {
	case errors.Is(err, context.Canceled) && !errors.As(err, new(Failure)):
		fmt.Fprintf(root.ErrOrStderr(), "%s: interrupted\n", root.Name())
	case err != nil && err.Error() != "":
		// Later lines are indented, so that a name with a line break cannot pose as another message.
		prefix := root.Name() + ": "
		for line := range strings.SplitSeq(strings.TrimRight(err.Error(), "\n"), "\n") {
			fmt.Fprintln(root.ErrOrStderr(), prefix+Safe(strings.ReplaceAll(line, "\t", "  ")))
			prefix = "  "
		}
	}
	return ExitStatus(err)
}

// wanted says what each type of flag takes, in place of the words of the function that parses it.
var wanted = map[string]string{
	"bool":     "true or false",
	"duration": "a duration with its unit, such as 500ms or 2s",
	"float64":  "a plain number, such as 0.05",
	"int":      "a whole number",
	"uint64":   "a whole number that is not negative",
}

func explainFlagError(cmd *cobra.Command, err error) error {
	if bad, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		flag := bad.GetFlag()
		if errors.Is(err, strconv.ErrRange) {
			return fmt.Errorf("--%s: %.40q is out of range", flag.Name, bad.GetValue())
		}
		if want, ok := wanted[flag.Value.Type()]; ok {
			return fmt.Errorf("--%s takes %s, not %.40q", flag.Name, want, bad.GetValue())
		}
	}
	if typed, ok := strings.CutPrefix(err.Error(), "unknown flag: --"); ok {
		var names []string
		cmd.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, f.Name) })
		if name, ok := suggest.Closest(typed, names); ok {
			return fmt.Errorf("%w (did you mean --%s?)", err, name)
		}
	}
	return fmt.Errorf("%w (see '%s --help')", err, cmd.CommandPath())
}
