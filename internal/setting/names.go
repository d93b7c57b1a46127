package setting

import (
	"net/netip"
	"regexp"
)

var providerName = regexp.MustCompile(`^[a-z][a-z0-9-]{0,31}$`)

// IsProviderName reports whether a caller or an SSO provider may have this name:
// up to 32 small letters, digits and hyphens, beginning with a letter.
func IsProviderName(name string) bool { return providerName.MatchString(name) }

// IsLoopback reports whether a host, with no port or brackets, is localhost or a loopback address.
func IsLoopback(host string) bool {
	address, _ := netip.ParseAddr(host) // A name is no address, and so not a loopback one.
	return host == "localhost" || address.IsLoopback()
}
