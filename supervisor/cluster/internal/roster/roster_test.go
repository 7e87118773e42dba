package roster

import (
	"errors"
	"fmt"
	"maps"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/messages/wire"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/codec"
)

var now = time.Unix(1e9, 0)

// directoryOf returns that of a member which is linked to all others of the names 0 to n-1.
func directoryOf(own, n int) *Directory {
	d := NewDirectory(n, &wire.Entry{Name: fmt.Sprint(own), Version: 1})
	var keys []uint32
	for i := range n {
		d.Learn(&wire.Entry{Name: fmt.Sprint(i), Version: 1}, now)
		keys = append(keys, codec.Key(fmt.Sprint(i)))
	}
	d.Explore(keys, now)
	return d
}

func TestTheChosenLinksAreFewAndSurviveAnyOneLoss(t *testing.T) {
	for _, n := range []int{2, 3, 9, 40} {
		chosen := map[uint32]map[uint32]bool{}
		for i := range n {
			links := directoryOf(i, n).Choose(nil, false)
			require.Len(t, links, min(n-1, successors))
			chosen[codec.Key(fmt.Sprint(i))] = links
		}
		for lost := range chosen {
			left := maps.Clone(chosen)
			delete(left, lost)
			var visit func(uint32)
			visit = func(key uint32) {
				links := left[key]
				delete(left, key)
				for next := range links {
					visit(next)
				}
			}
			for first := range left {
				visit(first)
				break
			}
			assert.Empty(t, left, "of %d", n)
		}
	}
}

func TestAGuestChoosesTheVotersAndAtLeastThree(t *testing.T) {
	for voters, want := range map[int]int{0: 3, 1: 3, 3: 3, 5: 5} {
		names := []string{"1", "2", "3", "4", "5"}[:voters]
		chosen := directoryOf(0, 20).Choose(names, true)
		assert.Len(t, chosen, want)
		for _, name := range names {
			assert.Contains(t, chosen, codec.Key(name))
		}
	}
}

func TestWhomASignHoldsBack(t *testing.T) {
	type member struct{ warm, everLinked, alone bool }
	newcomer, cold, warm, leftAlone := member{alone: true}, member{everLinked: true}, member{true, true, false}, member{true, true, true}
	for weight, want := range map[Weight][]member{Foreign: {newcomer}, Anonymous: {newcomer, leftAlone}, Rival: {newcomer, cold, leftAlone}} {
		var got []member
		for _, m := range []member{newcomer, cold, warm, leftAlone} {
			r, s := NewRestraint(3), Situation{Heard: m.warm, Alone: m.alone, Directory: directoryOf(0, 1)}
			if m.everLinked {
				r.Linked("1")
			}
			r.Note("odd", Sign{Weight: weight, Until: now, Cause: errors.New("odd")})
			if _, reason := r.Judge(s, now); reason != nil {
				got = append(got, m)
			}
			_, reason := r.Judge(s, now.Add(1))
			assert.NoError(t, reason, "the sign has run out")
		}
		assert.Equal(t, want, got, weight)
	}
}

func TestAMemberThatWasLostLatelyIsSoughtMoreOften(t *testing.T) {
	d, at := NewDirectory(4, &wire.Entry{Name: "own"}), now
	d.Learn(&wire.Entry{Name: "long ago", Version: 1}, now.Add(-time.Minute))
	d.Learn(&wire.Entry{Name: "lately", Version: 1}, now)
	turns := map[string]int{}
	for range 100 {
		at = at.Add(time.Second / 2)
		turns[d.Seek(at, func(*wire.Entry) bool { return true }).Name]++
	}
	assert.Greater(t, turns["long ago"], 1)
	assert.Greater(t, turns["lately"], 5*turns["long ago"])
}
