// Package access decides who may use the proxy, and to reach what.
package access

import (
	"fmt"
	"net"
	"net/netip"
	"slices"
)

// Denial says why a request is refused.
type Denial string

func (d Denial) Error() string { return string(d) }

// Rules are the operator's settings. They are safe for concurrent use.
type Rules struct {
	// Clients lists who may connect. If empty, that is loopback alone, or anyone with a password.
	Clients   Networks
	Passwords *Passwords // nil if none are asked for

	AllowHosts, DenyHosts   Hosts
	HTTPPorts, ConnectPorts Ports

	AdminPort uint16 // 0 if there is no admin port
	// IsOwnAddress reports whether an address is one of this machine's.
	IsOwnAddress func(netip.Addr) bool
}

// AllowsClient reports whether an address may use the proxy, password aside.
func (r *Rules) AllowsClient(client netip.Addr) bool {
	if len(r.Clients) > 0 {
		return r.Clients.Contains(client)
	}
	return r.Passwords != nil || client.IsLoopback()
}

// CheckTarget judges a destination as the client named it.
func (r *Rules) CheckTarget(host string, port uint16, tunnel bool) error {
	switch {
	case r.DenyHosts.Match(host):
		return Denial(host + " is on the list of denied hosts")
	case !r.AllowHosts.Empty() && !r.AllowHosts.Match(host):
		return Denial(host + " is not on the list of allowed hosts")
	case tunnel && !r.ConnectPorts.Contains(port):
		return Denial(fmt.Sprintf("CONNECT to port %d is not allowed", port))
	case !tunnel && !r.HTTPPorts.Contains(port):
		return Denial(fmt.Sprintf("requests to port %d are not allowed", port))
	}
	return nil
}

// CheckAddress judges a destination once its name is resolved.
func (r *Rules) CheckAddress(to netip.AddrPort, localClient bool) error {
	switch addr := bare(to.Addr()); {
	case addr.IsLinkLocalUnicast() || addr.IsMulticast():
		return Denial("link-local and multicast addresses are refused")
	case r.DenyHosts.networks.Contains(addr):
		return Denial("the host's address is on the list of denied hosts")
	case !localClient && r.LocalOnly(to):
		return Denial("the proxy's loopback addresses and admin port are refused to remote clients")
	}
	return nil
}

// LocalOnly reports whether a destination is for clients on loopback alone.
func (r *Rules) LocalOnly(to netip.AddrPort) bool {
	addr := bare(to.Addr())
	return addr.IsLoopback() || addr.IsUnspecified() || to.Port() == r.AdminPort && r.IsOwnAddress(addr)
}

// IsInterfaceAddress reports whether a network interface has the address. It
// says yes when it cannot tell.
func IsInterfaceAddress(addr netip.Addr) bool {
	own, err := net.InterfaceAddrs()
	return err != nil || slices.ContainsFunc(own, func(a net.Addr) bool {
		network, ok := a.(*net.IPNet)
		return ok && network.IP.Equal(addr.AsSlice())
	})
}
