package world

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/messages"
)

// injector injects one fault.
type injector struct {
	World
	net  *network.Network
	rand *rand.Rand
}

// Inject makes a valid fault happen, and says what it came to where the step left that open.
// If it fails, nothing has changed. A fault that finds nothing to act on is no error.
func Inject(w World, s faults.Step, random *rand.Rand) (string, error) {
	in := injector{World: w, net: w.Network(), rand: random}
	ids, chosen, err := in.resolve(s)
	if err != nil {
		return "", err
	}
	if slices.Contains(ids, messages.None) {
		return "no node or link to choose", nil
	}
	detail, err := in.apply(s, ids)
	if detail == "" {
		detail = chosen
	}
	return detail, err
}

func (in injector) apply(s faults.Step, ids []ID) (detail string, err error) {
	span := s.Span.Duration(in.Timeout())
	switch s.Op {
	case faults.OpDropToken:
		return in.withToken(in.drop), nil
	case faults.OpDuplicateToken:
		return in.withToken(func(l Located) string { return in.duplicate(l, ids) }), nil
	case faults.OpCorruptToken:
		return in.withToken(in.corrupt), nil
	case faults.OpCorruptTimer:
		in.Node(ids[0]).Timer = -in.rand.IntN(3)
		in.Touched(ids[0])
	case faults.OpForgeWave:
		return in.forgeWave(), nil
	case faults.OpScramble:
		in.scramble()
	case faults.OpPanic:
		in.Panic(ids[0])
	case faults.OpPause:
		in.Pause(ids[0], span)
	case faults.OpChurn:
		in.Churn(span)
	case faults.OpMove:
		in.Move(Motion{Speed: s.Speed, Free: s.Free})
	case faults.OpPlace:
		_, err = shift(in, network.Place(ids[0], network.Point{X: s.X, Y: s.Y}))
	case faults.OpAcquire, faults.OpRelease, faults.OpContend:
		return in.lock(s.Op, ids, span), nil
	case faults.OpLose:
		in.Weather().Loss.Set(s.Rate, ids)
	case faults.OpDelay:
		in.Weather().Delay.Set(span, ids)
	default:
		return in.reshape(s, ids)
	}
	return "", err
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
		err = in.destroy(network.Cut(ids[0], ids[1]))
	case faults.OpPartition:
		err = in.destroy(network.Partition(ids))
	case faults.OpLink:
		_, err = in.Edit(network.Link(ids[0], ids[1]))
	case faults.OpHeal:
		*in.Weather() = network.Weather{}
		in.Churn(0)
		in.Move(Motion{})
		_, err = in.Edit(network.Heal)
	case faults.OpJoin:
		if _, err = in.Edit(network.Add(s.Nodes[0], ids)); err == nil {
			id, _ := in.net.Lookup(s.Nodes[0])
			err = in.start(id)
		}
	case faults.OpLeave:
		in.Leave(ids[0])
		in.Weather().Forget(ids[0])
		_, err = in.Edit(network.Remove(ids[0]))
	case faults.OpRewire:
		return in.rewire()
	default:
		err = fmt.Errorf("%q is not a fault", s.Op)
	}
	return "", err
}

func (in injector) start(id ID) error {
	in.Start(id)
	_, err := in.Edit(network.Restart(id))
	return err
}

func (in injector) crash(id ID) error {
	if !in.net.Running(id) {
		return nil
	}
	in.Mail(func(to ID, e messages.Envelope) bool { return to != id && e.From != id })
	in.Crash(id)
	_, err := in.Edit(network.Crash(id))
	return err
}

// destroy applies an edit that cuts links, and loses what is on them.
func (in injector) destroy(edit network.Edit) error {
	if _, err := in.Edit(edit); err != nil {
		return err
	}
	in.Mail(func(to ID, e messages.Envelope) bool { return !in.net.Cut(e.From, to) })
	return nil
}

func (in injector) rewire() (string, error) {
	changes, err := in.Edit(network.Rewire(in.rand))
	if len(changes) == 0 {
		return "no link could be moved", err
	}
	added, removed := changes[0], changes[1]
	return fmt.Sprintf("link %s moved to %s", in.names(removed.A, removed.B), in.names(added.A, added.B)), err
}
