package dns

import (
	"errors"
	"net/netip"
	"slices"
	"strconv"
	"unsafe"

	"golang.org/x/sys/windows"
)

// configuredHosts returns the resolvers of the adapters that are up, those
// with a gateway first: the others mostly belong to virtual machines.
func configuredHosts() []string {
	var routed, others []string
	for adapter := adapters(); adapter != nil; adapter = adapter.Next {
		if adapter.OperStatus != windows.IfOperStatusUp {
			continue
		}
		for server := adapter.FirstDnsServerAddress; server != nil; server = server.Next {
			ip, ok := netip.AddrFromSlice(server.Address.IP())
			// Windows fills in fec0:0:0:ffff::1 to 3 where nothing is set.
			if ip = ip.Unmap(); !ok || netip.MustParsePrefix("fec0::/10").Contains(ip) {
				continue
			}
			if ip.IsLinkLocalUnicast() {
				ip = ip.WithZone(strconv.Itoa(int(adapter.Ipv6IfIndex)))
			}
			if adapter.FirstGatewayAddress != nil {
				routed = append(routed, ip.String())
			} else {
				others = append(others, ip.String())
			}
		}
	}
	return slices.Compact(append(routed, others...))
}

func adapters() *windows.IpAdapterAddresses {
	for size := uint32(15_000); ; { // the first size that Microsoft recommends
		buffer := make([]byte, size)
		first := (*windows.IpAdapterAddresses)(unsafe.Pointer(&buffer[0]))
		err := windows.GetAdaptersAddresses(windows.AF_UNSPEC, windows.GAA_FLAG_INCLUDE_GATEWAYS, 0, first, &size)
		if err == nil {
			return first
		}
		if !errors.Is(err, windows.ERROR_BUFFER_OVERFLOW) || int(size) <= len(buffer) {
			return nil
		}
	}
}
