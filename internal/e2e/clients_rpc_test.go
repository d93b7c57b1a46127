//go:build clients

package e2e

import (
	"encoding/json"
	"io"
	"net/http"
	"os/exec"
	"strings"
	"testing"

	"github.com/stepgate/stepgate/internal/server"
)

// echoRPC answers a call with its own message, in gRPC-Web or Connect.
func echoRPC(w http.ResponseWriter, r *http.Request) {
	kind, message := r.Header.Get("Content-Type"), string(must(io.ReadAll(r.Body)))
	if w.Header().Set("Content-Type", kind); strings.Contains(kind, "grpc-web") {
		message += "\x80\x00\x00\x00\x0fgrpc-status:0\r\n"
	} else if strings.Contains(kind, "connect+") {
		message += "\x02\x00\x00\x00\x02{}"
	}
	_, _ = io.WriteString(w, message)
}

func TestClientConnectWebShowsTheLinkInEachProtocol(t *testing.T) {
	t.Parallel()
	s := start(t, func(c *server.Config) { c.Issuer.URL = "http://localhost" }, ruledBy(listening(t, http.HandlerFunc(echoRPC)), "\nlinks: true\ndefault: approval"))
	proxy, u := byProxy(s, nil), s.signUp()
	u.addPasskey()
	call := func(token, protocol string) (outcomes []string) {
		check(t, json.Unmarshal([]byte(succeeds(t, exec.Command("node", "testdata/clients/rpc-client.mjs", proxy, token, protocol))), &outcomes))
		equal(t, len(outcomes), 2)
		return outcomes
	}
	for _, protocol := range []string{"gRPC-Web", "Connect", "Connect in JSON"} {
		for _, outcome := range call("stranger", protocol) {
			contains(t, outcome, "Unauthenticated ")
		}
		for _, outcome := range call(u.token, protocol) {
			contains(t, outcome, "PermissionDenied This needs approval")
			u.approve(linkAt(printedLinkIn(t, outcome)))
		}
		equal(t, call(u.token, protocol), []string{"answered savings", "answered savings"})
	}
}
