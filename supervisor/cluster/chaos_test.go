package cluster

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var seeds = flag.Int("seeds", 4, "how many seeds the chaos test plays")

// A seed fixes the shape of the group and the faults. The scheduler and the nodes' own lots still vary.
func TestChaos(t *testing.T) {
	for seed := range uint64(scaled(*seeds)) {
		runVirtual(t, fmt.Sprint(seed), func(t *testing.T) { newStorm(t, seed).play() })
	}
}

// storm is a group whose members and guests all contend, under random faults.
type storm struct {
	*team
	random  *rand.Rand
	voters  bool
	addrs   []string // the members' IP addresses, followed by the guests'
	size    int
	running []*Member
	working sync.WaitGroup
	calm    atomic.Bool // the faults are over, and so are the long holds

	mu     sync.Mutex
	strict bool // two leases at once are a failure
	leases map[*Lease]bool
	last   Fence
	grants []int
}

func newStorm(t *testing.T, seed uint64) *storm {
	s := &storm{team: newTeam(t, WithInsecure()), random: rand.New(rand.NewPCG(seed, 0)), voters: seed%4 != 3, leases: map[*Lease]bool{}}
	s.size, s.strict = 3+s.random.IntN(4), s.voters
	for range s.size + 2 {
		s.addrs = append(s.addrs, s.newIP())
	}
	s.running, s.grants = make([]*Member, len(s.addrs)), make([]int, len(s.addrs))
	s.net.SetRecords("lock.test", s.addrs[:3]...)
	if s.voters {
		s.opts = append(s.opts, WithVoters("0", "1", "2"))
	}
	if s.random.IntN(2) == 0 {
		s.opts = append(s.opts, WithJoin("lock.test:7001"))
		return s
	}
	for i, ip := range s.addrs[:s.size] {
		s.opts = append(s.opts, WithPeer(fmt.Sprint(i), ip+":7001"))
	}
	return s
}

func (s *storm) play() {
	s.reviveAll()
	for range 20 {
		time.Sleep(time.Duration(s.random.IntN(1500)) * time.Millisecond)
		s.strike()
	}
	s.net.Heal()
	s.calm.Store(true)
	s.reviveAll()
	time.Sleep(10 * time.Second)

	s.mu.Lock()
	s.strict = true
	clear(s.grants)
	s.mu.Unlock()
	before := minted(s.running...)
	time.Sleep(3 * time.Second)
	assert.Equal(s.t, before, minted(s.running...), "a token was created after the heal")
	for i, m := range s.running {
		s.mu.Lock()
		assert.Positive(s.t, s.grants[i], "%d is not served after the heal", i)
		s.mu.Unlock()
		assert.Len(s.t, reached(m), s.size, "by %d", i)
		assert.True(s.t, m.Status().CanGrant, i)
	}
	for _, m := range s.running {
		require.NoError(s.t, m.Close())
	}
	s.working.Wait()
}

func (s *storm) strike() {
	i, other := s.random.IntN(len(s.addrs)), s.addrs[s.random.IntN(len(s.addrs))]
	m, ip := s.running[i], s.addrs[i]
	fault := []string{"delay", "black hole", "isolate", "cut", "kill", "close", "revive", "heal"}[s.random.IntN(8)]
	fmt.Fprintln(&s.log, time.Now().Format(time.StampMilli), fault, ip, other)
	switch delay := time.Duration(s.random.IntN(900)) * time.Millisecond; {
	case fault == "delay":
		s.net.Delay(ip, other, delay)
	case fault == "black hole":
		s.net.BlackHole(ip, other)
	case fault == "isolate":
		for _, each := range s.addrs {
			s.net.BlackHole(ip, each)
			s.net.BlackHole(each, ip)
		}
	case fault == "cut":
		s.net.Cut(ip, other)
	case fault == "heal":
		s.net.Heal()
	case fault == "kill" && m != nil:
		s.kill(m)
		s.running[i] = nil
	case fault == "close" && m != nil:
		require.NoError(s.t, m.Close())
		s.running[i] = nil
	default:
		for member := range s.size { // a guest could wait for ever
			s.revive(member)
		}
	}
}

func (s *storm) reviveAll() {
	for i := range s.addrs {
		s.revive(i)
	}
}

func (s *storm) revive(i int) {
	if s.running[i] != nil {
		return
	}
	if i < s.size {
		s.running[i] = s.open(fmt.Sprint(i), s.portAt(s.addrs[i]))
	} else {
		h := s.net.Host(s.addrs[i])
		g, err := Connect(h.Context(context.Background()), []string{"lock.test:7001"}, WithInsecure(), WithGrace(0))
		require.NoError(s.t, err)
		s.hosts[g.mesh.Self] = h
		s.running[i], _ = s.keep(g.mesh.Self, g, nil)
	}
	m, random := s.running[i], rand.New(rand.NewPCG(s.random.Uint64(), 0))
	s.working.Go(func() {
		for {
			lease, err := m.Acquire(context.Background())
			if err != nil {
				assert.ErrorIs(s.t, err, ErrClosed)
				return
			}
			s.granted(i, lease)
			hold := time.Duration(10+random.IntN(100)) * time.Millisecond
			if !s.calm.Load() && random.IntN(20) == 0 {
				hold = 3 * time.Second
			}
			select {
			case <-time.After(hold):
			case <-lease.Context().Done():
			}
			lease.Release()
		}
	})
}

func (s *storm) granted(i int, lease *Lease) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for other := range s.leases {
		if other.Context().Err() != nil || !other.Deadline().After(time.Now()) {
			delete(s.leases, other)
		}
	}
	if s.strict {
		assert.Zero(s.t, len(s.leases), "%d was granted beside a live lease, at %v", i, time.Now())
		assert.Positive(s.t, lease.Fence().Compare(s.last), "the fence has fallen, at %v", time.Now())
	}
	s.leases[lease], s.last = true, lease.Fence()
	s.grants[i]++
}
