//go:build unix

package main

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/wanderlock/wanderlock/internal/proxy"
)

// stage is the processes of one lock: its servers, if it has any, and its contenders.
// The first failure sticks, and makes all that follows return at once.
type stage struct {
	ctx     context.Context
	fail    context.CancelCauseFunc
	dir     string
	role    role
	board   *board
	players [contenders]*player
	voters  []*player // of named locks
	started []*exec.Cmd
	proxies [][]*proxy.Proxy // by contender and address; nil if they connect directly
	void    *proxy.Proxy
}

// player is a contender, as seen from outside.
type player struct {
	cmd     *exec.Cmd
	orders  io.Writer
	answers *bufio.Reader
}

func newStage(ctx context.Context, r role, via network) (*stage, error) {
	dir, err := os.MkdirTemp("", "peers")
	if err != nil {
		return nil, err
	}
	r.Board = filepath.Join(dir, "board")
	s := &stage{dir: dir, role: r}
	if s.board, err = openBoard(s.role.Board); err != nil {
		return nil, err
	}
	s.ctx, s.fail = context.WithCancelCause(ctx)
	switch r.Kind {
	case wanderlock:
		s.role.Addresses = s.freeAddresses(cmp.Or(r.Servers, contenders))
		s.startVoters()
	case etcd:
		s.startEtcd()
	case redis:
		s.startRedis()
	}
	if via.proxied {
		s.startProxies(via.delay)
	}
	for i := range s.players {
		s.startPlayer(i)
	}
	for i := range s.players {
		s.ask(i, orderOnce)
	}
	return s, nil
}

func (s *stage) check(err error) {
	if err != nil {
		s.fail(err)
	}
}

// close ends every process, and returns the first failure.
func (s *stage) close() error {
	err := context.Cause(s.ctx)
	s.fail(nil)
	for _, cmd := range s.started {
		_ = cmd.Wait()
	}
	s.closeProxies()
	_ = os.RemoveAll(s.dir)
	return err
}

func (s *stage) sleep(d time.Duration) {
	select {
	case <-time.After(d):
	case <-s.ctx.Done():
	}
}

func (s *stage) freeAddresses(n int) []string {
	addresses := make([]string, n)
	for i := range addresses {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		if s.check(err); err == nil {
			defer l.Close()
			addresses[i] = l.Addr().String()
		}
	}
	return addresses
}

func (s *stage) start(cmd *exec.Cmd) {
	cmd.Dir = s.dir
	s.check(cmd.Start())
	s.started = append(s.started, cmd)
}

func (s *stage) awaitServers() {
	deadline := time.Now().Add(time.Minute)
	for _, address := range s.role.Addresses {
		for s.ctx.Err() == nil {
			conn, err := net.Dial("tcp", address)
			if err == nil {
				_ = conn.Close()
				break
			}
			if s.sleep(20 * time.Millisecond); time.Now().After(deadline) {
				s.fail(fmt.Errorf("a server has not started: %w", err))
			}
		}
	}
}

func (s *stage) startEtcd() {
	n := s.role.Servers
	addresses := s.freeAddresses(2 * n)
	s.role.Addresses = addresses[:n]
	var members []string
	for i, address := range addresses[n:] {
		members = append(members, fmt.Sprintf("m%d=http://%s", i, address))
	}
	for i := range n {
		client, peer := "http://"+addresses[i], "http://"+addresses[n+i]
		s.start(exec.CommandContext(s.ctx, "etcd", "--name", fmt.Sprint("m", i), "--initial-cluster", strings.Join(members, ","),
			"--listen-client-urls", client, "--advertise-client-urls", client,
			"--listen-peer-urls", peer, "--initial-advertise-peer-urls", peer))
	}
	s.awaitServers()
}

func (s *stage) startRedis() {
	s.role.Addresses = s.freeAddresses(s.role.Servers)
	for _, address := range s.role.Addresses {
		host, port, _ := net.SplitHostPort(address)
		s.start(exec.CommandContext(s.ctx, "redis-server", "--bind", host, "--port", port, "--save", ""))
	}
	s.awaitServers()
}

func (s *stage) startVoters() {
	for i := range s.role.Servers {
		r := s.role
		r.Index, r.Listen = i, r.Addresses[i]
		s.voters = append(s.voters, s.launch(r))
	}
}

func (s *stage) startPlayer(i int) { s.players[i] = s.launch(s.roleOf(i)) }

func (s *stage) launch(r role) *player {
	encoded, err := json.Marshal(r)
	s.check(err)
	binary, err := os.Executable()
	s.check(err)
	cmd := exec.CommandContext(s.ctx, binary, "-contender", string(encoded))
	cmd.Stderr = os.Stderr
	orders, err := cmd.StdinPipe()
	s.check(err)
	answers, err := cmd.StdoutPipe()
	s.check(err)
	s.start(cmd)
	return &player{cmd: cmd, orders: orders, answers: bufio.NewReader(answers)}
}

func (s *stage) tell(p *player, order string) {
	if s.ctx.Err() == nil {
		_, err := fmt.Fprintln(p.orders, order)
		s.check(err)
	}
}

func (s *stage) hear(p *player) (answer int) {
	if s.ctx.Err() != nil {
		return 0
	}
	defer time.AfterFunc(time.Minute, func() { s.fail(errors.New("a contender does not answer")) }).Stop()
	if _, err := fmt.Fscanln(p.answers, &answer); err != nil {
		s.fail(fmt.Errorf("a contender: %w", err))
	}
	return answer
}

func (s *stage) ask(i int, order string) int { return s.askPlayer(s.players[i], order) }

func (s *stage) askPlayer(p *player, order string) int {
	s.tell(p, order)
	return s.hear(p)
}

func (s *stage) sum(order string) (sum int) {
	for i := range s.players {
		sum += s.ask(i, order)
	}
	return sum
}
