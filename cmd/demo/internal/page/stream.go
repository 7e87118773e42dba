package page

import (
	"encoding/json"
	"fmt"
	"net/http"
	"time"
)

// stuckAfter is how long a tab may refuse to read before it is dropped. It then reconnects.
const stuckAfter = 15 * time.Second

func (srv *Server) stream(w http.ResponseWriter, r *http.Request) {
	select {
	case srv.tabs <- struct{}{}:
		defer func() { <-srv.tabs }()
	default:
		http.Error(w, fmt.Sprintf("the page is open %d times already", maxTabs), http.StatusServiceUnavailable)
		return
	}
	follower := srv.session.Follow(true)
	defer follower.Close()
	w.Header().Set("Content-Type", "text/event-stream")
	control := http.NewResponseController(w)
	for t := (tab{session: srv.id, first: srv.session.FirstTopology()}); ; {
		select {
		case <-r.Context().Done():
			return
		case f := <-follower.Frames:
			data, err := json.Marshal(t.update(f, srv.atlas.draw(f)))
			_ = control.SetWriteDeadline(time.Now().Add(stuckAfter))
			if err == nil {
				_, err = fmt.Fprintf(w, "data: %s\n\n", data)
			}
			if err != nil || control.Flush() != nil {
				return
			}
		}
	}
}
