package keeper

import (
	"encoding/gob"
	"io"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Where the keeper is a goroutine its pipes hold nothing, and the member may be busy sending it an order.
func TestTheReportsOfARunNeedNoReader(t *testing.T) {
	r, w := io.Pipe()
	defer time.AfterFunc(time.Minute, func() { _ = r.Close() }).Stop()
	reports := decodeAll[report](gob.NewDecoder(r))
	encoder := gob.NewEncoder(w)
	run := []report{{Started: true}, {Stuck: true}, {Done: true, Result: Result{Status: 7}}}
	for _, each := range run {
		require.NoError(t, encoder.Encode(each))
	}
	require.NoError(t, w.Close())
	for _, each := range run {
		assert.Equal(t, each, <-reports)
	}
}
