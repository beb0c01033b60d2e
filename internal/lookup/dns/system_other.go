//go:build !windows

package dns

import "github.com/miekg/dns"

// configuredHosts reads resolv.conf, which macOS too keeps up to date with its default resolvers.
func configuredHosts() []string {
	config, err := dns.ClientConfigFromFile("/etc/resolv.conf")
	if err != nil {
		return nil
	}
	return config.Servers
}
