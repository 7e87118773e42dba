//go:build unix

package member

import (
	"encoding/json"
	"io"
	"net"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/cmd/internal/cli"
)

// hub starts a group of one, which the lab's other processes find through the environment.
func (l *lab) hub() *process {
	hub := l.serve("hub", freeAddress())
	l.env = append(l.env, "WANDERLOCK_JOIN="+hub.listen)
	hub.awaitReady()
	return hub
}

func (l *lab) lock(name, script string, flags ...string) *process {
	return l.run("lock", append(append([]string{"lock", name}, flags...), shell(script)...)...)
}

func (l *lab) overview(flags ...string) (view overview, status int) {
	p := l.run("status", append([]string{"status", "--json"}, flags...)...)
	status = p.wait()
	log := p.log()
	require.NoError(l.t, json.NewDecoder(strings.NewReader(log[max(0, strings.Index(log, "{")):])).Decode(&view), log)
	return view, status
}

func TestTheFirstTrialNeedsNoFlags(t *testing.T) {
	l := newLab(t)
	free, err := net.Listen("tcp", defaultAddress)
	if err != nil {
		t.Skip("something else has the default address:", err)
	}
	require.NoError(t, free.Close())
	serve := l.run("serve", "serve")
	serve.awaitLog("listening")
	assert.Equal(t, 3, l.lock("job", "exit 3").wait())
	view, status := l.overview()
	host, _ := os.Hostname()
	assert.Zero(t, status)
	assert.Equal(t, host, view.Members[0].Name)
	serve.stop()
}

func TestLockIsFlockAcrossMachines(t *testing.T) {
	skipUnderRace(t)
	l := newLab(t)
	l.hub()
	l.prepare = func(cmd *exec.Cmd) { cmd.Stdin = strings.NewReader("from outside\n") }
	p := l.lock("a/b c", `cat; echo "$WANDERLOCK_LOCK" ${#WANDERLOCK_FENCE}; exit 7`)
	assert.Equal(t, 7, p.wait())
	assert.Equal(t, "from outside\na/b c 69\n", p.log())

	holder := l.lock("x", holdOn)
	first := l.awaitTurn(0)
	assert.Zero(t, l.lock("y", "true", "--wait=0").wait(), "another name is free")
	tried, waited := l.lock("x", takeTurn, "--wait=0"), l.lock("x", takeTurn, "--wait=300ms")
	assert.Equal(t, []int{75, 75}, []int{tried.wait(), waited.wait()})
	assert.Empty(t, tried.log(), "cron would mail it")
	assert.Contains(t, waited.log(), "did not come within 300ms")

	next := l.lock("x", takeTurn)
	await(t, "status to show the waiter", func() bool {
		view, _ := l.overview()
		return len(view.Locks) == 1 && view.Locks[0].Waiters == 1 && view.Locks[0].Node == first.node && view.Locks[0].Fence.String() == first.fence
	})
	text := l.run("status", "status")
	assert.Zero(t, text.wait())
	assert.Regexp(t, `(?s)can grant +yes.*\nhub +127.* up\n.*\nx +guest-\S+ +\d+s +1\n`, text.log())

	holder.kill()
	assert.Zero(t, next.wait())
	assert.False(t, running(first.pid))
	assert.Greater(t, l.awaitTurn(1).fence, first.fence)
}

func TestALeastHoldOutlivesItsGuest(t *testing.T) {
	l := newLab(t)
	l.hub()
	assert.Zero(t, l.lock("job", "true", "--min-hold=1h").wait())
	assert.Equal(t, 75, l.lock("job", "true", "--wait=0").wait())
}

func TestAGuestsCommandIsDeadBeforeItsSuccessorBegins(t *testing.T) {
	l := newLab(t)
	l.hub()
	stalled := l.lock("x", lead)
	first := l.awaitTurn(0)
	stalled.signal(syscall.SIGSTOP)
	assert.Zero(t, l.lock("x", work).wait())
	assert.NoError(t, twoHolders(l.turns()))
	assert.False(t, running(first.pid))
	stalled.signal(syscall.SIGCONT)
	assert.Equal(t, 137, stalled.wait())
	assert.Contains(t, stalled.log(), "the lease has run out")
}

func TestStatusSaysWhyAGroupCannotGrant(t *testing.T) {
	l := newLab(t, "--voters=a,b,c")
	view, status := l.overview("--join", freeAddress(), "--connect-timeout=200ms")
	assert.Equal(t, 1, status)
	assert.Regexp(t, "no member has answered", view.Problems)

	a := l.serve("a", freeAddress())
	a.awaitLog("listening")
	view, status = l.overview("--join", a.listen)
	assert.Equal(t, 1, status)
	assert.Equal(t, []string{"a", "b", "c"}, view.Voters)
	assert.Regexp(t, `majority.*"b" is out of reach`, view.Problems)
}

func TestOnlyTheLeaderAnswersAtLeader(t *testing.T) {
	l := newLab(t, "--timeout=2s")
	a := l.serve("a", freeAddress(), append([]string{"--grace=1h"}, shell(note+`trap 'note terminated' TERM; note in; until [ -e done ]; do sleep 0.05; done`)...)...)
	l.awaitTurn(0)
	b := l.serve("b", freeAddress(), "--join", a.listen, "--lead")
	b.awaitLinks(1)
	assert.Equal(t, []string{"leader\n", "not the leader\n"}, []string{string(a.get("/leader")), string(b.get("/leader"))})
	view, _ := l.overview("--join", b.listen)
	assert.Equal(t, "a", view.Leader)
	for _, path := range []string{"/debug/vars", "/debug/requests", "/debug/events"} {
		assert.Contains(t, string(a.get(path)), "404")
	}

	a.signal(syscall.SIGTERM)
	l.awaitTurn(1)
	assert.Equal(t, "not the leader\n", string(a.get("/leader")), "while it winds down")
	require.NoError(t, os.WriteFile(l.dir+"/done", nil, 0o600))
	await(t, "b to lead", func() bool { return string(b.get("/leader")) == "leader\n" })
	b.stop()
}

func TestVotersThatAreStoppedTogetherLeaveTheLeaderItsGrace(t *testing.T) {
	const script = note + `trap 'sleep 4; note out; exit' TERM; note in; while :; do sleep 0.05; done`
	l := newLab(t, "--voters=a,b,c", "--timeout=2s", "--grace=30s")
	a := l.serve("a", freeAddress(), shell(script)...)
	all := []*process{a, l.serve("b", freeAddress(), "--join", a.listen), l.serve("c", freeAddress(), "--join", a.listen)}
	l.awaitTurn(0)
	for _, p := range all {
		p.awaitReady()
	}
	for _, p := range all {
		p.signal(syscall.SIGTERM)
	}
	for _, p := range all {
		assert.Zero(t, p.wait())
	}
	assert.Equal(t, "out", l.turns()[len(l.turns())-1].word)
}

func TestFlagsComeFromTheEnvironmentAndTheLogCanBeJSON(t *testing.T) {
	l := newLab(t)
	l.env = []string{"WANDERLOCK_LOG_FORMAT=json", "WANDERLOCK_VOTERS=a, b,c", "WANDERLOCK_ID=overruled", "WANDERLOCK_GROUP=", "WANDERLOCK_VERSION=1.2"}
	a := l.serve("a", freeAddress())
	a.awaitLog("serving")
	st := a.status()
	assert.Equal(t, []any{"a", "wanderlock", []string{"a", "b", "c"}}, []any{st.Node, st.Group, st.Voters})
	twin := l.serve("b", a.listen)
	assert.Equal(t, 2, twin.wait())
	assert.Contains(t, twin.log(), "address already in use")
	for line := range strings.Lines(a.log() + twin.log()) {
		assert.True(t, json.Valid([]byte(line)), line)
	}
}

func TestVersionAndCompletionArePrinted(t *testing.T) {
	for args, want := range map[string]string{
		"version":               `^wanderlock version .*, built with go.*, wire version \d+\n$`,
		"--version":             `^wanderlock version .*, wire version \d+\n$`,
		"completion bash":       `complete .*-F __start_wanderlock wanderlock`,
		"__complete lock --min": `^--min-hold\t`,
	} {
		var stdout strings.Builder
		root := Root()
		root.SetArgs(strings.Fields(args))
		root.SetOut(&stdout)
		root.SetErr(io.Discard)
		assert.Zero(t, cli.Execute(t.Context(), root), args)
		assert.Regexp(t, want, stdout.String(), args)
	}
}

func TestBadUsageOfWanderlockIsExplained(t *testing.T) {
	explained := func(args, want string) {
		var stderr strings.Builder
		root := Root()
		root.SetArgs(strings.Fields(args))
		root.SetErr(&stderr)
		assert.Equal(t, 2, cli.Execute(t.Context(), root), args)
		assert.Contains(t, stderr.String(), want, args)
	}
	for args, want := range map[string]string{
		"lock":                                "takes a name, then -- and a command",
		"lock -- date":                        "takes a name, then -- and a command",
		"lock x date":                         "takes a name, then -- and a command",
		"lock x ls -l":                        "goes after --",
		"lock x --wiat 1s -- date":            "did you mean --wait?",
		"lock x --min-hold 25h -- date":       "out of range",
		"lock x --wait -1s -- date":           "--wait cannot be negative",
		"lock x -- ./no-such-command":         "cannot run the command",
		"lock x --cert a.crt -- date":         "all of --cert, --key and --ca",
		"serve --log-format xml":              "text or json",
		"serve --listen 127.0.0.1:0 --join x": `"x"`,
		"status now":                          "unknown command",
	} {
		explained(args, want)
	}
	t.Setenv("WANDERLOCK_WAIT", "3")
	explained("lock x -- date", "WANDERLOCK_WAIT: --wait takes a duration with its unit")
}

func TestTheAlertsUseMetricsThatAMemberHas(t *testing.T) {
	l := newLab(t, "--group=blue", "--cert=member.crt", "--key=member.key", "--ca=ca.crt")
	l.issue("member", l.issue("ca", nil, "127.0.0.1"), "127.0.0.1")
	hub := l.hub()
	await(t, "the ledger's gauges", func() bool { return strings.Contains(string(hub.get("/metrics")), "wanderlock_names_held") })
	rules, err := os.ReadFile("../../wanderlock/alerts.yml")
	require.NoError(t, err)
	used, metrics := regexp.MustCompile(`wanderlock_\w+`).FindAllString(string(rules), -1), string(hub.get("/metrics"))
	require.NotEmpty(t, used)
	for _, name := range used {
		assert.Contains(t, metrics, "\n"+name+`{group="blue"} `)
	}
}
