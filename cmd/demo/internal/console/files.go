package console

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/session"
	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/topology/graphio"
)

// topology reads a file too, which the page may not.
func (c *Console) topology(ctx context.Context, arg string) (string, error) {
	path := session.Unquote(arg)
	info, err := os.Stat(path)
	switch {
	case path == c.session.FirstTopology() || err != nil && !session.LooksLikeFile(path):
		return c.session.Generate(ctx, arg)
	case err == nil && !info.Mode().IsRegular(): // a read from a pipe or a terminal could not be interrupted
		return "", fmt.Errorf("%s is not a plain file", path)
	}
	g, report, err := graphio.ReadFile(path, graphio.Options{})
	if errors.Is(err, graphio.ErrColumns) {
		return "", fmt.Errorf("%w; name the file on the command line, with --columns A,B", err)
	} else if err != nil {
		return "", err
	}
	return cli.Safe(strings.Join(report.Notes, "; ")), c.session.Use(path, g)
}

// saver returns a command that writes a new file. It replaces none, since a slip of the hand could
// name the topology's own.
func saver(write func(io.Writer) error) func(context.Context, string) (string, error) {
	return func(_ context.Context, path string) (string, error) {
		path = session.Unquote(path)
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if errors.Is(err, os.ErrExist) {
			return "", fmt.Errorf("%s exists already; choose another name", path)
		} else if err != nil {
			return "", err
		}
		if err := errors.Join(write(file), file.Close()); err != nil {
			return "", errors.Join(err, os.Remove(path))
		}
		return "wrote " + cli.Safe(path), nil
	}
}
