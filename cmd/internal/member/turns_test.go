//go:build unix

package member

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stretchr/testify/require"
)

// The commands write lines to one file: a word, their member and their fence.
const (
	note = `note() { echo "$1 $WANDERLOCK_NODE $WANDERLOCK_FENCE $$" >>turns; }; `
	// takeTurn finishes its turn even if it is told to stop.
	takeTurn = note + `trap '' TERM; note in; sleep 0.05; note out`
	// holdOn holds the lock until it is terminated, and has a child in its process group.
	holdOn = note + `trap 'note terminated; exit' TERM; sleep 600 & echo $! >"child-$WANDERLOCK_NODE"; note in; wait`
)

type turn struct{ word, node, fence, pid string }

func (l *lab) turns() (turns []turn) {
	text, _ := os.ReadFile(filepath.Join(l.dir, "turns"))
	for line := range strings.Lines(string(text)) {
		if f := strings.Fields(line); strings.HasSuffix(line, "\n") {
			turns = append(turns, turn{f[0], f[1], f[2], f[3]})
		}
	}
	return turns
}

func (l *lab) awaitTurn(index int) turn {
	l.t.Helper()
	await(l.t, fmt.Sprint("line ", index), func() bool { return len(l.turns()) > index })
	return l.turns()[index]
}

// awaitRound waits until each of the members has had a new turn.
func (l *lab) awaitRound(names ...string) {
	l.t.Helper()
	from := len(l.turns())
	for _, name := range names {
		await(l.t, "a turn of "+name, func() bool {
			return slices.ContainsFunc(l.turns()[from:], func(t turn) bool { return t.node == name && t.word == "out" })
		})
	}
}

// overlap describes the first turn that began during another, or whose fence did not rise.
func overlap(turns []turn) error {
	last := turn{word: "out"}
	for i, t := range turns {
		begins := last.word == "out" && t.word == "in" && t.fence > last.fence
		ends := last.word == "in" && t.word == "out" && t.fence == last.fence
		if !begins && !ends {
			return fmt.Errorf("line %d: %v follows %v", i, t, last)
		}
		last = t
	}
	return nil
}

// running reports whether a process exists and is no zombie, which an orphan stays where nothing reaps.
func running(pid string) bool {
	stat, err := os.ReadFile("/proc/" + strings.TrimSpace(pid) + "/stat")
	if _, statErr := os.Stat("/proc/self"); statErr != nil {
		stat, err = exec.Command("ps", "-o", "stat=", "-p", strings.TrimSpace(pid)).Output()
		return err == nil && !strings.Contains(string(stat), "Z")
	}
	return err == nil && !strings.Contains(string(stat), ") Z ")
}

func (l *lab) read(name string) string {
	text, err := os.ReadFile(filepath.Join(l.dir, name))
	require.NoError(l.t, err)
	return string(text)
}
