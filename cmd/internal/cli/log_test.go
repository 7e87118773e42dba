package cli

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
)

// lateReader takes nothing until it is woken.
type lateReader struct {
	woken chan struct{}
	bytes.Buffer
}

func (r *lateReader) Write(p []byte) (int, error) {
	<-r.woken
	return r.Buffer.Write(p)
}

func TestALogThatIsReadLateIsBoundedAndSaysWhatItMissed(t *testing.T) {
	reader := &lateReader{woken: make(chan struct{})}
	s := &spool{to: reader}
	for range 4 * maxSpooled / 100 {
		fmt.Fprintf(s, "%99d\n", 0)
	}
	idle := s.idle
	close(reader.woken)
	<-idle
	assert.Less(t, reader.Len(), 3*maxSpooled)
	assert.Contains(t, reader.String(), "missed=")
}
