package cluster

import (
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
)

// parseAddress splits HOST:PORT, and refuses a host that would need TLS.
func (o *options) parseAddress(address string) (host string, port int, err error) {
	host, digits, err := net.SplitHostPort(address)
	number, portErr := strconv.ParseUint(digits, 10, 16)
	ip, ipErr := netip.ParseAddr(host)
	switch {
	case err != nil || portErr != nil || ipErr != nil && !isHostName(host) || !isHostName(ip.Zone()):
		return "", 0, fmt.Errorf("%.80q is not an address: want HOST:PORT, such as 127.0.0.1:7001", address)
	case o.tls == nil && !o.insecure && !ip.IsLoopback() && host != "localhost":
		return "", 0, fmt.Errorf("%s is %w", address, ErrNeedsTLS)
	}
	return host, int(number), nil
}

func isHostName(host string) bool {
	return len(host) <= maxName && strings.Trim(strings.ToLower(host), "abcdefghijklmnopqrstuvwxyz0123456789-_.") == ""
}

func (o *options) checkCallable(address string) error {
	host, port, err := o.parseAddress(address)
	if err == nil && (port == 0 || unspecified(host)) {
		return fmt.Errorf("%s cannot be called: it needs a host and a port", address)
	}
	return err
}

func unspecified(host string) bool { return host == "" || net.ParseIP(host).IsUnspecified() }

// locate completes the address that a member gives for itself with the host that it was seen at.
func locate(address, seenAt string) string {
	if host, port, err := net.SplitHostPort(address); err == nil && unspecified(host) {
		return net.JoinHostPort(seenAt, port)
	}
	return address
}

// advertised keeps the host as the user wrote it, since a certificate may name it, and takes the port
// that was bound.
func advertised(listen, bound string) string {
	_, port, _ := net.SplitHostPort(bound)
	return net.JoinHostPort(hostOf(listen), port)
}

func hostOf(address string) string {
	host, _, _ := net.SplitHostPort(address)
	return host
}
