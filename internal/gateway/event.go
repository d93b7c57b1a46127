package gateway

import (
	"strings"

	"github.com/stepgate/stepgate/internal/audit"
	"github.com/stepgate/stepgate/internal/gateway/rules"
)

// event words a request for the history: its path as it was sent, with no query, which may hold a secret.
// Each of the client's parts is cut by itself, so that no padding pushes out the rule or the reporter.
func event(r Request, j rules.Judgement, proof string) string {
	what := audit.Printable(r.Method + " " + r.Path)
	if len(j.Mutations.Fields) > 0 {
		what += " " + audit.Printable(strings.Join(j.Mutations.Fields, " "))
	}
	if j.CallsTool() {
		what += " " + audit.Printable(j.Message.Tools[0])
	}
	if meaning := j.Meaning(r.Head); meaning != r.Path {
		what += ", which may mean " + audit.Printable(meaning)
	}
	if route := j.Rule.Route.String(); route != "" && route != what {
		what += ", under the rule " + route
	}
	if what += ", by " + proof; r.Reporter != "" {
		what += ", as reported by " + r.Reporter
	}
	return what
}
