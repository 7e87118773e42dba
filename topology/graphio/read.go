package graphio

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/wanderlock/wanderlock/internal/textfile"
	"github.com/wanderlock/wanderlock/topology"
)

const (
	maxFileSize   = 256 << 20
	maxDepth      = 100
	maxAttributes = 100_000
)

var (
	// ErrColumns reports a table whose columns are in doubt. [Options.Columns] or [TraceOptions.Columns] settles it.
	ErrColumns = errors.New("cannot tell which columns are the endpoints")
	// ErrTrace reports a contact trace where a graph was expected. [ReadTrace] reads it as it changes,
	// and with [Options.Columns] it is the graph of all its contacts.
	ErrTrace error = traceError{}
)

// traceError is a kind of ErrColumns, since to choose the columns settles it too.
type traceError struct{}

func (traceError) Error() string { return "this looks like a contact trace" }
func (traceError) Unwrap() error { return ErrColumns }

var errTooDeep = fmt.Errorf("nesting is %w: more than %d levels", topology.ErrTooLarge, maxDepth)

// Options adjust reading. The zero value suits most files.
type Options struct {
	// Columns are the two endpoint columns of an edge list, by header name or by number from 1.
	// If they are empty, the header decides. Other formats ignore them.
	Columns [2]string
}

func (o Options) chosen() bool { return o.Columns != [2]string{} }

// Report tells how a file differs from the graph that was made of it.
type Report struct {
	SelfLoops     int      // edges from a node to itself, which were dropped
	ParallelEdges int      // repeated and reverse edges, which were folded
	Notes         []string // what was assumed or skipped, for the user to check
	Layout        string   // of a table: how its rows were understood, with the first edge as it was read
}

// Error is the type of every error in reading a file.
type Error struct {
	File string
	Line int // from 1, or 0 if the fault is not on one line
	Err  error
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", e.File, e.Err)
	}
	return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Err)
}

func (e *Error) Unwrap() error { return e.Err }

// ReadFile reads the topology in the named file.
func ReadFile(name string, opts Options) (*topology.Graph, Report, error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, Report{}, inFile(name, err)
	}
	defer f.Close()
	return Read(name, f, opts)
}

// Read reads a topology from r. The name appears in errors, and its extension decides the format
// where the content does not. A graph without nodes is an error.
func Read(name string, r io.Reader, opts Options) (*topology.Graph, Report, error) {
	b, err := build(name, r, opts, func(b *builder) error {
		if parse := detect(name, b.text); parse != nil {
			return parse(b)
		}
		return parseEdgeList(b)
	})
	if err != nil {
		return nil, Report{}, err
	}
	if b.graph.NumNodes() == 0 {
		return nil, Report{}, inFile(name, errors.New("the graph is empty: it has no nodes and no edges"))
	}
	return b.graph, b.report, nil
}

// build decodes a file, and has a parser read it.
func build(name string, r io.Reader, opts Options, parse parser) (*builder, error) {
	text, err := textfile.Decode(r, maxFileSize)
	if errors.Is(err, textfile.ErrTooLarge) {
		err = fmt.Errorf("file is %w: more than %d MiB of text", topology.ErrTooLarge, maxFileSize>>20)
	}
	if err != nil {
		return nil, inFile(name, err)
	}
	b := &builder{text: text.Content, opts: opts, graph: new(topology.Graph)}
	if text.Guessed > 0 {
		b.notef("line %d is not UTF-8 and was read as Windows-1252; if names look wrong, save the file as UTF-8", text.Guessed)
	}
	if err := parse(b); err != nil {
		located := inFile(name, err)
		if text.Guessed > 0 { // the second byte of a Shift JIS letter can be a backslash or a bracket
			located.Err = fmt.Errorf("%w (line %d is not UTF-8, which may be the cause)", located.Err, text.Guessed)
		}
		return nil, located
	}
	return b, nil
}

func inFile(name string, err error) *Error {
	if located, ok := errors.AsType[*Error](err); ok {
		return &Error{name, located.Line, located.Err}
	}
	if path, ok := errors.AsType[*fs.PathError](err); ok {
		err = path.Err // or the name would appear twice
	}
	return &Error{File: name, Err: err}
}
