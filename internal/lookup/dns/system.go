package dns

import (
	"net"
	"sync"
	"time"
)

// systemRefresh lets a long-running program follow a laptop to another network.
const systemRefresh = 30 * time.Second

var system struct {
	sync.Mutex
	servers []string
	read    time.Time
}

// SystemServers returns the resolvers that the system is set to use, or, like
// the C library, the local host if it names none.
func SystemServers() []string {
	system.Lock()
	defer system.Unlock()
	if system.servers != nil && time.Since(system.read) < systemRefresh {
		return system.servers
	}
	hosts := configuredHosts()
	if len(hosts) == 0 {
		hosts = []string{"127.0.0.1", "::1"}
	}
	system.servers, system.read = nil, time.Now()
	for _, host := range hosts {
		system.servers = append(system.servers, net.JoinHostPort(host, "53"))
	}
	return system.servers
}
