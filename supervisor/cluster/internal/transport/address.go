package transport

import (
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
)

// CheckListen reports an address that is not HOST:PORT, or that is beyond loopback unless that is allowed.
func CheckListen(address string, anywhere bool) error {
	host, port, err := net.SplitHostPort(address)
	_, portErr := strconv.ParseUint(port, 10, 16)
	ip, ipErr := netip.ParseAddr(host)
	switch {
	case err != nil || portErr != nil || ipErr != nil && !isHostName(host) || !isHostName(ip.Zone()):
		return fmt.Errorf("%.80q is not an address: want HOST:PORT, such as 127.0.0.1:7001", address)
	case !anywhere && !ip.IsLoopback() && host != "localhost":
		return fmt.Errorf("%s is %w", address, ErrNeedsTLS)
	}
	return nil
}

// CheckCallable is CheckListen for an address that is to be called.
func CheckCallable(address string, anywhere bool) error {
	if err := CheckListen(address, anywhere); err != nil {
		return err
	}
	if host, port, _ := net.SplitHostPort(address); strings.Trim(port, "0") == "" || unspecified(host) {
		return fmt.Errorf("%s cannot be called: it needs a host and a port", address)
	}
	return nil
}

func isHostName(host string) bool {
	return len(host) <= 255 && strings.Trim(strings.ToLower(host), "abcdefghijklmnopqrstuvwxyz0123456789-_.") == ""
}

func isIP(host string) bool {
	_, err := netip.ParseAddr(host)
	return err == nil
}

func unspecified(host string) bool { return host == "" || net.ParseIP(host).IsUnspecified() }

// Locate completes the address that a member gives for itself with the host that it was seen at.
func Locate(address, seenAt string) string {
	if host, port, err := net.SplitHostPort(address); err == nil && unspecified(host) {
		return net.JoinHostPort(seenAt, port)
	}
	return address
}

// Host returns the host of an address.
func Host(address string) string {
	host, _, _ := net.SplitHostPort(address)
	return host
}
