package topology_test

import (
	"log/slog"
	"testing"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/internal/control"
	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/internal/setup"
	"github.com/wanderlock/wanderlock/topology"
)

func TestAPanicInTheTopologyActorComesBackAsAnError(t *testing.T) {
	g, err := topology.Parse("ring:4")
	require.NoError(t, err)
	root, rewirer := setup.ActorSystem(slog.New(slog.DiscardHandler)).Root, topology.NewActor(network.New(g, 4), nil)
	pid := root.Spawn(actor.PropsFromProducer(func() actor.Actor { return rewirer }))
	defer root.Stop(pid)
	ask := func(edit network.Edit) error {
		reply := make(chan control.Edited, 1)
		root.Send(pid, control.Edit{Edit: edit, Reply: reply})
		return (<-reply).Err
	}
	require.ErrorContains(t, ask(func(*network.Network) ([]network.Change, error) { panic("a bug") }), "panicked: a bug")
	require.NoError(t, ask(network.Heal), "it goes on")
}
