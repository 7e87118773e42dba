package world

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/messages"
)

// chooser settles which nodes a step is about.
type chooser struct {
	net  *network.Network
	rand *rand.Rand
}

// injector injects a fault into a system that runs.
type injector struct {
	Live
	chooser
}

// tamperer injects a fault into a system that stands still.
type tamperer struct {
	World
	chooser
}

const noChoice = "no node or link to choose"

// NeedsStill reports whether a step is for Tamper, since it must find the token or see every node.
// The others are for Inject.
func NeedsStill(s faults.Step) bool {
	return slices.Contains([]faults.Op{
		faults.OpDropToken, faults.OpDuplicateToken, faults.OpCorruptToken, faults.OpForgeWave, faults.OpScramble,
		faults.OpAcquire, faults.OpRelease, faults.OpContend, faults.OpLock, faults.OpUnlock, faults.OpContendFor,
	}, s.Op)
}

// Inject makes a valid fault happen, and says what it came to where the step left that open. It takes
// faults.Holder for any node, so Choose must have settled that. If it fails, nothing has changed.
// A fault that finds nothing to act on is no error.
func Inject(w Live, s faults.Step, random *rand.Rand) (string, error) {
	in := injector{w, chooser{w.Network(), random}}
	ids, chosen, err := in.resolve(s, nil)
	if err != nil || slices.Contains(ids, messages.None) {
		return noChoice, err
	}
	detail, err := in.apply(s, ids)
	return cmp.Or(detail, chosen), err
}

// Tamper is Inject for the steps that NeedsStill names.
func Tamper(w World, s faults.Step, timeout time.Duration, random *rand.Rand) (string, error) {
	in := tamperer{w, chooser{w.Network(), random}}
	ids, chosen, err := in.resolve(s, w)
	if err != nil || slices.Contains(ids, messages.None) {
		return noChoice, err
	}
	var detail string
	switch s.Op {
	case faults.OpDropToken:
		detail = in.withToken(in.drop)
	case faults.OpDuplicateToken:
		detail = in.withToken(func(l Located) string { return in.duplicate(l, ids) })
	case faults.OpCorruptToken:
		detail = in.withToken(in.corrupt)
	case faults.OpForgeWave:
		detail = in.forgeWave()
	case faults.OpScramble:
		in.scramble()
	default:
		detail, err = in.lock(s, ids, s.Span.Duration(timeout))
	}
	return cmp.Or(detail, chosen), err
}

func (in injector) apply(s faults.Step, ids []ID) (detail string, err error) {
	span := s.Span.Duration(in.Timeout())
	switch s.Op {
	case faults.OpCorruptTimer:
		in.Expire(ids[0])
	case faults.OpPanic:
		in.Panic(ids[0])
	case faults.OpPause:
		in.Pause(ids[0], span)
	case faults.OpChurn:
		in.Churn(span)
	case faults.OpMove:
		in.Move(Motion{Speed: s.Speed, Free: s.Free})
	case faults.OpLose:
		in.SetWeather(func(w *network.Weather) { w.Loss.Set(s.Rate, ids) })
	case faults.OpDelay:
		in.SetWeather(func(w *network.Weather) { w.Delay.Set(span, ids) })
	default:
		return in.reshape(s, ids)
	}
	return "", nil
}

// reshape injects the faults that change the network.
func (in injector) reshape(s faults.Step, ids []ID) (detail string, err error) {
	switch s.Op {
	case faults.OpCrash:
		err = in.crash(ids[0])
	case faults.OpRestart:
		if err = in.crash(ids[0]); err == nil {
			err = in.start(ids[0])
		}
	case faults.OpCut:
		_, err = in.Edit(network.Cut(ids[0], ids[1]), Lost)
	case faults.OpPartition:
		_, err = in.Edit(network.Partition(ids), Lost)
	case faults.OpPlace:
		_, err = in.Edit(network.Place(ids[0], network.Point{X: s.X, Y: s.Y}), Lost)
	case faults.OpLink:
		_, err = in.Edit(network.Link(ids[0], ids[1]), Delivered)
	case faults.OpHeal:
		in.SetWeather(func(w *network.Weather) { *w = network.Weather{} })
		in.Churn(0)
		in.Move(Motion{})
		_, err = in.Edit(network.Heal, Delivered)
	case faults.OpJoin:
		if _, err = in.Edit(network.Add(s.Nodes[0], ids), Delivered); err == nil {
			id, _ := in.net.Lookup(s.Nodes[0])
			err = in.start(id)
		}
	case faults.OpLeave:
		err = in.Leave(ids[0])
		in.SetWeather(func(w *network.Weather) { w.Forget(ids[0]) })
	case faults.OpRewire:
		return in.rewire()
	default:
		err = fmt.Errorf("%q is not a fault", s.Op)
	}
	return "", err
}

func (in injector) start(id ID) error {
	in.Start(id)
	_, err := in.Edit(network.Restart(id), Delivered)
	return err
}

func (in injector) crash(id ID) error {
	if !in.net.Running(id) {
		return nil
	}
	return in.Crash(id)
}

func (in injector) rewire() (string, error) {
	changes, err := in.Edit(network.Rewire(in.rand), Delivered)
	if len(changes) == 0 {
		return "no link could be moved", err
	}
	added, removed := changes[0], changes[1]
	return fmt.Sprintf("link %s moved to %s", in.names(removed.A, removed.B), in.names(added.A, added.B)), err
}
