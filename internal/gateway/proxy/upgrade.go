package proxy

import (
	"net/http"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/stepgate/stepgate/internal/refusal"
)

var errUpgrade = refusal.New(refusal.UpgradeRefused,
	"Stepgate carries no upgrade but to a WebSocket, since requests inside another protocol could not be checked. Use a WebSocket or plain HTTP.")

// offers are other ways to carry HTTP. A client that offers one goes on in HTTP/1.1
// if the offer is ignored (RFC 9110, section 7.8), and some offer one with every request.
var offers = []string{"", "h2c", "h2", "http", "tls"}

// DropHopHeaders removes, before a request is judged, the headers that would not reach the upstream.
// It keeps an upgrade to a WebSocket alone: after one to h2c or SPDY, requests would pass unseen.
// It returns a refusal if the client cannot do without the upgrade that it has asked for.
func DropHopHeaders(h http.Header) error {
	webSocket, needsAnother := httpguts.HeaderValuesContainsToken(h["Upgrade"], "websocket"), false
	if httpguts.HeaderValuesContainsToken(h["Connection"], "upgrade") {
		for protocol := range strings.SplitSeq(strings.Join(h["Upgrade"], ","), ",") {
			name, _, _ := strings.Cut(strings.TrimSpace(protocol), "/")
			needsAnother = needsAnother || !slices.Contains(offers, strings.ToLower(name))
		}
	}
	for _, list := range h.Values("Connection") {
		for name := range strings.SplitSeq(list, ",") {
			h.Del(strings.TrimSpace(name))
		}
	}
	h.Del("Connection")
	h.Del("Upgrade")
	if webSocket {
		h.Set("Connection", "Upgrade")
		h.Set("Upgrade", "websocket")
	} else if needsAnother {
		return errUpgrade
	}
	return nil
}
