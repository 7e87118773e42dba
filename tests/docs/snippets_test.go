package docs

import (
	"errors"
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"maps"
	"os"
	"os/exec"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/internal/race"
)

const module = "github.com/wanderlock/wanderlock/"

// A snippet with no package clause may use these packages without importing them.
var packages = []string{
	"context", "crypto/tls", "errors", "fmt", "log", "log/slog", "net/http", "os", "os/signal", "strings", "sync", "syscall",
	"testing", "testing/synctest", "time",
	"github.com/asynkron/protoactor-go/actor", "github.com/prometheus/client_golang/prometheus", "github.com/stretchr/testify/require",
	module + "actors", module + "faults", module + "supervisor", module + "supervisor/cluster", module + "supervisor/metrics",
	module + "topology", module + "topology/graphio", module + "topology/walk",
}

// It may also use these names, which stand for what the page has made before, or for the reader's own code.
var givens = map[string]string{
	"ctx":    "context.Context",
	"g":      "*topology.Graph",
	"trace":  "*topology.Trace",
	"sys":    "*supervisor.System",
	"member": "*cluster.Member",
	"lease":  "*supervisor.Lease",
	"seed":   "uint64",
	"data":   "[]byte",
	"write":  "func(context.Context, supervisor.Fence) error",
	"store":  "interface{ Write(context.Context, string, []byte) error }",
}

var goBlock = regexp.MustCompile("(?ms)^ *```go\n(.*?)^ *```")

func TestEveryGoSnippetCompiles(t *testing.T) {
	c := newCompiler(t)
	require.ErrorContains(t, c.check("x.md", 1, "sys.Aquire(ctx)\n"), "x.md:1", "the check can fail")
	snippets, examples := 0, ""
	for _, name := range []string{"cron", "forward", "singleton"} {
		examples += readFile(t, "../examples/"+name+".go")
	}
	for file, text := range pages(t) {
		for _, at := range goBlock.FindAllStringSubmatchIndex(text, -1) {
			snippets++
			if strings.Contains(examples, text[at[2]:at[3]]) {
				continue // that module compiles it, with dependencies that this one lacks
			}
			assert.NoError(t, c.check(file, 1+strings.Count(text[:at[2]], "\n"), text[at[2]:at[3]]))
		}
	}
	assert.Positive(t, snippets)
}

// compiler checks types against the packages as the go command has built them.
type compiler struct {
	files    *token.FileSet
	importer types.Importer
}

func newCompiler(t *testing.T) compiler {
	list := []string{"list", "-export", "-f", "{{.ImportPath}} {{.Export}}"}
	if race.Enabled() {
		list = append(list, "-race") // which the build cache has already
	}
	built := map[string]string{}
	build := func(paths ...string) error {
		out, err := exec.CommandContext(t.Context(), "go", append(slices.Clip(list), paths...)...).Output()
		if failed, ok := errors.AsType[*exec.ExitError](err); ok {
			return fmt.Errorf("%w: %s", err, failed.Stderr)
		}
		for line := range strings.Lines(string(out)) {
			name, file, _ := strings.Cut(strings.TrimSpace(line), " ")
			built[name] = file
		}
		return err
	}
	require.NoError(t, build(packages...))
	files := token.NewFileSet()
	return compiler{files, importer.ForCompiler(files, "gc", func(name string) (io.ReadCloser, error) {
		if built[name] == "" {
			if err := build(name); err != nil {
				return nil, err
			}
		}
		return os.Open(built[name])
	})}
}

// check takes a whole file, or a fragment: declarations, statements, or the first and then the second.
func (c compiler) check(file string, line int, snippet string) error {
	sources, whole := []string{fmt.Sprintf("//line %s:%d\n%s", file, line, snippet)}, true
	if _, err := parser.ParseFile(token.NewFileSet(), "", snippet, parser.PackageClauseOnly); err != nil {
		sources, whole = wrappings(file, line, snippet), false
	}
	var parsed *ast.File
	var err error
	for _, source := range sources {
		if parsed, err = parser.ParseFile(c.files, "", source, parser.SkipObjectResolution); err == nil {
			break
		}
	}
	if err != nil {
		return err
	}
	var faults []error
	config := types.Config{Importer: c.importer, Error: func(err error) {
		if whole || !leftToTheReader.MatchString(err.Error()) {
			faults = append(faults, err)
		}
	}}
	_, _ = config.Check("snippet", c.files, []*ast.File{parsed}, nil) // Error has seen them all
	return errors.Join(faults...)
}

// A fragment need not use all that it has made.
var leftToTheReader = regexp.MustCompile(`imported (as \w+ )?and not used|declared and not used|missing return`)

// wrappings returns the files that a fragment may stand for, with ever more of its lines as statements.
func wrappings(file string, line int, snippet string) (sources []string) {
	head, tail := "package snippet\n", ""
	for _, name := range packages {
		if !strings.Contains(snippet, `"`+name+`"`+"\n") {
			head += fmt.Sprintf("import %s %q\n", path.Base(name), name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(givens)) {
		if !regexp.MustCompile(`(?m)^(?:func|type|var|const) ` + name + `\b`).MatchString(snippet) {
			tail += fmt.Sprintf("var %s %s\n", name, givens[name])
		}
	}
	lines := strings.SplitAfter(snippet, "\n")
	for k := len(lines); k >= 0; k-- {
		sources = append(sources, fmt.Sprintf("%s//line %s:%d\n%s\nfunc _() error {\n//line %[2]s:%[5]d\n%s}\n%s",
			head, file, line, strings.Join(lines[:k], ""), line+k, strings.Join(lines[k:], ""), tail))
	}
	return sources
}
