package mesh

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/wanderlock/wanderlock/messages/wire"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/transport"
)

// FindGroup calls a guest's addresses until a member answers or refuses, or until ctx ends. The answer
// has the group's settings.
func FindGroup(ctx context.Context, c Config) (transport.Answer, error) {
	c.Timeout = time.Second // for the pauses, since the group's is not known yet
	calling, stop := context.WithCancel(ctx)
	t := transport.New(calling, c.transport(func(slog.Level, string, ...slog.Attr) {}))
	defer t.Wait()
	defer stop()
	hello := &wire.Hello{Version: wire.Version, Group: c.Group, Name: c.Self, Guest: true}
	var routes []transport.Route
	for _, address := range c.Join {
		routes = append(routes, transport.Route{Address: address})
	}
	where, failure := strings.Join(c.Join, ", "), transport.ErrNoAnswer
	for pause := firstPause; ; pause = min(2*pause, c.longestPause()) {
		answer, err := t.Inquire(ctx, hello, routes...)
		switch {
		case err == nil:
			return answer, nil
		case errors.Is(err, transport.ErrRefused):
			return answer, fmt.Errorf("the member at %s: %w", where, err)
		case ctx.Err() != nil:
			return answer, fmt.Errorf("no member has answered at %s (%s): %w", where, failure.Error(), ctx.Err())
		}
		failure = err
		sleep(ctx, pause, nil)
	}
}

// Enter has a guest link to the group that FindGroup found, and waits until it can ask for the lock.
func (m *Mesh) Enter(ctx context.Context, a transport.Answer) error {
	m.mu.Lock()
	m.hearAnswer(a)
	m.mu.Unlock()
	var refusal error
	obstacle := transport.ErrNoAnswer
	m.await(ctx, func() bool {
		var members []contact
		for _, p := range m.peers {
			members = append(members, p.contact(" at "+p.address, true))
			obstacle = cmp.Or(p.err, obstacle)
		}
		if decided, err := m.welcome(members); decided {
			refusal = err
		}
		return refusal != nil || !m.alone()
	})
	if refusal != nil {
		return refusal
	}
	if ctx.Err() != nil {
		return fmt.Errorf("the group at %s has given no link (%s): %w", a.Address, obstacle.Error(), ctx.Err())
	}
	// The first greeting tells of the token, and without it Status would say that the group has none.
	ctx, cancel := context.WithTimeout(ctx, m.replyTime()/4)
	defer cancel()
	for ctx.Err() == nil && !m.Node.Look().Heard {
		sleep(ctx, time.Millisecond, nil)
	}
	return nil
}
