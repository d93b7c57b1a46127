package gateway

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/session"
)

// callName is the same for a held MCP call and for the notification that cancels it. Each client numbers
// its calls for itself, so the name includes the MCP session or, where the server has none, the sign-in.
func callName(r Request, who session.Identity, id jsontext.Value) string {
	if id = id.Clone(); id.Canonicalize() != nil {
		return ""
	}
	client := cmp.Or(r.Header.Get("Mcp-Session-Id"), who.SessionID)
	return fmt.Sprintf("%.16x", sha256.Sum256(fmt.Appendf(nil, "%q %q %q %s", r.Host, r.Target, client, id)))
}

// endCancelled ends the holds of the calls that an MCP message cancels, so that approving them runs nothing.
// The message is for the server too, so it goes on even if its sender is unknown or the database is down.
func (g *Gateway) endCancelled(ctx context.Context, r Request, m *reading.Message, from *sender) {
	if m == nil || m.Cancels == nil || !r.Proxied || !from.enforced || from.ask(ctx) != nil {
		return
	}
	who := from.who.Identity
	if who.IsOutside() {
		var err error
		if who, err = g.withAccount(ctx, from.who, true); err != nil || !who.MFAEnabled {
			return
		}
	}
	names := make([]string, len(m.Cancels))
	for i, id := range m.Cancels {
		names[i] = callName(r, who, id)
	}
	ctx, cancel := context.WithTimeout(ctx, databaseTimeout)
	defer cancel()
	_ = g.Approvals.Withdraw(ctx, who.Caller, names) // As said above.
}
