package page

import (
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
)

// DefaultAddress is where the page is unless the user says otherwise, or the port is taken.
const DefaultAddress = "127.0.0.1:7878"

// Listen listens at HOST:PORT, or at a port of the loopback address, and returns the host. If the
// port is taken, and the user did not name it, any free one will do.
func Listen(address string, named bool) (listener net.Listener, host string, err error) {
	if address != "" && strings.Trim(address, "0123456789") == "" {
		address = "127.0.0.1:" + address
	}
	host, port, err := net.SplitHostPort(address)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		return nil, "", fmt.Errorf("--http %.80q: want HOST:PORT, a port up to 65535, or off", address)
	}
	listener, err = net.Listen("tcp", address)
	if err != nil && !named {
		listener, err = net.Listen("tcp", net.JoinHostPort(host, "0"))
	}
	if op := new(net.OpError); errors.As(err, &op) {
		err = fmt.Errorf("cannot serve the page at %s: %w; choose another address with --http, or --http off", address, op.Err)
	}
	return listener, host, err
}
