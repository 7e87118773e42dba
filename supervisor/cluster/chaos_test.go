package cluster

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"sync"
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

// storm is a group whose members and guests all contend for the token and for a name. Its faults come
// several at one instant, and half the time at the node that has just been granted a lock.
type storm struct {
	*team
	random  *rand.Rand
	voters  bool
	addrs   []string // the members' IP addresses, followed by the guests'
	size    int
	running []*Member
	working sync.WaitGroup
	aiming  chan int // takes the node of the next grant, while the storm waits for one

	mu          sync.Mutex
	strict      bool // two leases at once are a failure
	token, name *contest
}

// contest is what has been seen of one lock.
type contest struct {
	leases map[*Lease]bool
	last   Fence
	grants map[int]int // by node
}

func newContest() *contest { return &contest{leases: map[*Lease]bool{}, grants: map[int]int{}} }

func newStorm(t *testing.T, seed uint64) *storm {
	s := &storm{team: newTeam(t, WithInsecure()), random: rand.New(rand.NewPCG(seed, 0)), voters: seed%4 != 3, aiming: make(chan int)}
	s.token, s.name = newContest(), newContest()
	s.size, s.strict = 3+s.random.IntN(4), s.voters
	for range s.size + 2 {
		s.addrs = append(s.addrs, s.newIP())
	}
	s.running = make([]*Member, len(s.addrs))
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
	for range 10 {
		time.Sleep(time.Duration(s.random.IntN(3000)) * time.Millisecond)
		target := s.aim()
		for range 1 + s.random.IntN(3) {
			s.strike(target)
		}
	}
	s.net.Heal()
	s.reviveAll()
	time.Sleep(10 * time.Second)

	s.mu.Lock()
	s.strict = true
	clear(s.token.grants)
	clear(s.name.grants)
	s.mu.Unlock()
	before := minted(s.running...)
	time.Sleep(3 * time.Second)
	assert.Equal(s.t, before, minted(s.running...), "a token was created after the heal")
	for i, m := range s.running {
		s.mu.Lock()
		assert.Positive(s.t, s.token.grants[i], "%d does not get the token after the heal", i)
		assert.Positive(s.t, s.name.grants[i], "%d does not get the name after the heal", i)
		s.mu.Unlock()
		assert.Len(s.t, reached(m), s.size, "by %d", i)
		assert.True(s.t, m.Status().CanGrant, i)
	}
	for _, m := range s.running {
		require.NoError(s.t, m.Close())
	}
	s.working.Wait()
}

// aim returns the node to strike.
func (s *storm) aim() int {
	i := s.random.IntN(len(s.addrs))
	if s.random.IntN(2) == 0 {
		select {
		case i = <-s.aiming:
		case <-time.After(2 * time.Second):
		}
	}
	return i
}

func (s *storm) strike(i int) {
	other := s.addrs[s.random.IntN(len(s.addrs))]
	m, ip := s.running[i], s.addrs[i]
	faults := []string{"delay", "black hole", "isolate", "move the cut", "cut", "kill", "close", "restart the voters", "revive", "heal"}
	fault := faults[s.random.IntN(len(faults))]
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
	case fault == "move the cut":
		s.net.Heal()
		for _, each := range s.addrs {
			s.net.Cut(ip, each)
		}
	case fault == "restart the voters":
		for voter, m := range s.running[:3] {
			if voter != i && m != nil {
				s.kill(m)
				s.running[voter] = nil
				s.revive(voter)
			}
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
	m := s.running[i]
	for _, lock := range []*contest{s.token, s.name} {
		random := rand.New(rand.NewPCG(s.random.Uint64(), 0))
		s.working.Go(func() { s.work(i, m, lock, random) })
	}
}

func (s *storm) work(i int, m *Member, c *contest, random *rand.Rand) {
	lock := m.Token()
	if c == s.name {
		lock = m.Lock("a")
	}
	for {
		lease, err := lock.Acquire(context.Background())
		if err != nil {
			assert.ErrorIs(s.t, err, ErrClosed)
			return
		}
		s.granted(i, c, lease)
		hold := time.Duration(10+random.IntN(100)) * time.Millisecond
		select {
		case s.aiming <- i:
			hold = 5 * time.Second // past any lease that the blows leave it
		default:
		}
		select {
		case <-time.After(hold):
		case <-lease.Context().Done():
		}
		lease.Release()
	}
}

func (s *storm) granted(i int, c *contest, lease *Lease) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for other := range c.leases {
		if other.Context().Err() != nil || !other.Deadline().After(time.Now()) {
			delete(c.leases, other)
		}
	}
	if s.strict {
		assert.Zero(s.t, len(c.leases), "%d was granted beside a live lease, at %v", i, time.Now())
		assert.Positive(s.t, lease.Fence().Compare(c.last), "the fence has fallen, at %v", time.Now())
	}
	c.leases[lease], c.last = true, lease.Fence()
	c.grants[i]++
}
