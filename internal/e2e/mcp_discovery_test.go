package e2e

import (
	"net/http"
	"sync/atomic"
	"testing"
)

func TestUnknownMCPCallerIsToldWhereTheServersOAuthMetadataIs(t *testing.T) {
	t.Parallel()
	const wellKnown = "/.well-known/oauth-protected-resource"
	s := start(t)
	for _, c := range []struct {
		rules, metadataAt, want string
	}{
		{"default: public\nrules:", "", `, resource_metadata="http://mcp.example.com/meta", scope="repos"`},
		// No stranger may reach /mcp, so the server's own challenge cannot be had.
		{"rules:\n  - {route: 'GET /.well-known/{rest...}', require: public}", wellKnown + "/mcp", `, resource_metadata="http://mcp.example.com` + wellKnown + `/mcp"`},
		{"rules:\n  - {route: 'GET /.well-known/{rest...}', require: public}", wellKnown, `, resource_metadata="http://mcp.example.com` + wellKnown + `"`},
		{"rules:", wellKnown, ""},
	} {
		var reachedMCP atomic.Bool
		api := listening(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/mcp" {
				reachedMCP.Store(true)
				w.Header().Set("WWW-Authenticate", `Bearer resource_metadata="http://`+r.Host+`/meta", scope="repos"`)
				w.WriteHeader(http.StatusUnauthorized)
			} else if r.URL.Path != c.metadataAt {
				w.WriteHeader(http.StatusNotFound)
			}
		}))
		proxy := proxyFor(s, "upstream: "+api+"\ncaller: {name: mcp, jwt: {issuer: '"+api+"', audience: mcp}}\n"+c.rules+
			"\n  - {route: /mcp, mcp: {tools: [delete_repo]}, require: approval}")
		_, got := send(t, proxy, "POST /mcp", deletionWith(), acceptsMCP, bearer("expired"), header{"Host", "mcp.example.com"})
		equal(t, got.is("401 invalid_token").header.Get("WWW-Authenticate"), `Bearer error="invalid_token"`+c.want)
		equal(t, reachedMCP.Load(), c.metadataAt == "")
	}
}
