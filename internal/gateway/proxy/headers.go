package proxy

import (
	"cmp"
	"net/http"
	"net/http/httputil"
	"strings"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

// Identity is who a request is from. It is zero on a public route.
type Identity struct {
	UserID, Email string
	Methods       []string
}

// Describe sets the identity headers; on a public route, to nothing.
func (who Identity) Describe(h http.Header) {
	h.Set("X-Auth-User-Id", who.UserID)
	h.Set("X-Auth-Email", who.Email)
	h.Set("X-Auth-Amr", strings.Join(who.Methods, " "))
}

// reserved reports whether a header is one that no client may send to the upstream.
func reserved(name string) bool {
	return reading.Named(name, "x-auth-user-id", "x-auth-email", "x-auth-amr", "x-2fa")
}

// Disguised reports whether a header would pass for a reserved one upstream
// although a proxy that replaces those would not replace it.
func Disguised(h http.Header) bool {
	for name := range h {
		if strings.ContainsAny(name, "_.") && reserved(name) {
			return true
		}
	}
	return false
}

// rewriteHeaders names the client, and keeps what a trusted proxy says of the scheme and host.
func (c *Call) rewriteHeaders(r *httputil.ProxyRequest) {
	r.SetXForwarded()
	out := r.Out.Header
	out.Set("X-Forwarded-For", c.Source)
	if c.FromTrustedProxy {
		for _, name := range []string{"X-Forwarded-Proto", "X-Forwarded-Host"} {
			out.Set(name, cmp.Or(r.In.Header.Get(name), out.Get(name)))
		}
	}
	for name := range out {
		if reserved(name) {
			delete(out, name)
		}
	}
	r.Out.Trailer = nil // Some servers merge trailers into the headers.
	if c.Identity.UserID != "" {
		c.Identity.Describe(out)
	}
}
