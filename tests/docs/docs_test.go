package docs

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const root = "../.."

// pages returns the text of the README and of each page under docs, by path.
func pages(t *testing.T) map[string]string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	require.NoError(t, err)
	all := map[string]string{}
	for _, path := range append(paths, filepath.Join(root, "README.md")) {
		all[path] = readFile(t, path)
	}
	return all
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return strings.ReplaceAll(string(data), "\r\n", "\n")
}

func TestTheChaosExampleIsTheOneThatRuns(t *testing.T) {
	assert.Contains(t, readFile(t, root+"/docs/chaos-testing.md"), "```go\n"+readFile(t, "app/app_test.go")+"```\n")
}

var (
	code        = regexp.MustCompile("(?ms)^ *```.*?^ *```")
	inlineCode  = regexp.MustCompile("`[^`\n]*`")
	link        = regexp.MustCompile(`\]\(([^)#\s:]*)(?:#([^)\s]*))?\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

func TestEveryLinkLeadsSomewhere(t *testing.T) {
	all, links := pages(t), 0
	for path, text := range all {
		for _, m := range link.FindAllStringSubmatch(inlineCode.ReplaceAllString(code.ReplaceAllString(text, ""), ""), -1) {
			target := path
			if links++; m[1] != "" {
				target = filepath.Join(filepath.Dir(path), m[1])
			}
			if _, err := os.Stat(target); assert.NoError(t, err, path) && m[2] != "" && all[target] != "" {
				assert.Contains(t, anchors(all[target]), m[2], "%s links to %s", path, target)
			}
		}
	}
	assert.Positive(t, links)
}

// anchors names the headings of a page as GitHub does.
func anchors(page string) (names []string) {
	for _, m := range heading.FindAllStringSubmatch(code.ReplaceAllString(page, ""), -1) {
		names = append(names, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(m[1]), ""), " ", "-"))
	}
	return names
}
