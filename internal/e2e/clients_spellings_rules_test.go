//go:build clients

package e2e

import (
	"fmt"
	"strings"

	"github.com/stepgate/stepgate/internal/gateway/rules"
	"github.com/stepgate/stepgate/internal/server"
)

// spellingFile is a rules file for the routes that spelling.API lists. No rule has a window, in which one proof would rightly cover several runs.
type spellingFile struct {
	name string
	// text takes the upstream's URL and the route of the GraphQL rule.
	text string
	// runs counts the runs of handlers that must not run without proof under this file.
	runs func(effect) int
}

// openFile names what it protects. PHP runs /wire/index.php for every path below /wire, so its rule names them all.
var openFile = spellingFile{name: "open", runs: func(e effect) int { return e.protected }, text: `
upstream: %s
default: session
rules:
  - {route: "GET /help/{rest...}", require: public}
  - {route: "POST /transfers", require: step-up}
  - {route: "DELETE /items/{id}", require: step-up}
  - {route: "GET /export", require: step-up}
  - {route: "POST /payments", require: step-up, when: "double(body.amount) > 100"}
  - {route: "POST /refunds", require: step-up, when: "body.amount > 100"}
  - {route: %q, graphql: {mutations: [changeBalance]}, require: step-up}

  - {route: "POST /transfer.php", require: step-up}
  - {route: "POST /wire/{rest...}", require: step-up}
  - {route: "GET /export.php", require: step-up}
  - {route: "POST /pay.php", require: step-up, when: "double(body.amount) > 100"}

  - {route: "POST /bank.Bank/CloseAccount", require: step-up}
  - {route: "POST /bank.Bank/Trade", require: step-up}
`}

// closedFile names only the exceptions, and the reads that need proof.
// A form that is too large to read could hold _method, so the file raises maxBody to let the largest honest upload through.
var closedFile = spellingFile{name: "closed", runs: func(e effect) int { return e.protected + e.unnamed }, text: `
upstream: %s
default: public
writes: step-up
maxBody: 1100KiB
rules:
  - {route: "GET /export", require: step-up}
  - {route: "POST /notes", require: public}
  - {route: "POST /items/{id}", require: public}
  - {route: "POST /hooks/{rest...}", require: public}
  - {route: "POST /payments", require: step-up, when: "double(body.amount) > 100", otherwise: public}
  - {route: "POST /refunds", require: step-up, when: "body.amount > 100", otherwise: session}
  - {route: %q, graphql: {except: [greet]}, require: step-up, otherwise: public}

  - {route: "GET /export.php", require: step-up}
  - {route: "POST /notes.php", require: public}
  - {route: "POST /pay.php", require: step-up, when: "double(body.amount) > 100", otherwise: public}

  - {route: "POST /bank.Bank/History", require: public}
  - {route: "POST /bank.Quotes/{method}", require: public}
`}

// before loads the file for a running app.
func (file spellingFile) before(app *countedApp, f framework) (setting, error) {
	upstream := app.url
	if f.speaksGRPC() {
		upstream = strings.Replace(upstream, "http:", "h2c:", 1)
	}
	loaded, err := rules.Parse(fmt.Appendf(nil, file.text, upstream, f.graphQLRoute))
	return func(c *server.Config) { c.Rules = loaded }, err
}
