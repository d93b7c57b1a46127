package gateway

import (
	"net/http"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/stepgate/stepgate/internal/approval"
	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/gateway/rules"
)

const statedRules = `
default: public
writes: approval
rules:
  - {route: POST /pay, require: step-up, describe: "Pay {body.amount}"}
  - {route: "DELETE /queues/{vhost}/{name}", require: approval, describe: "Delete {path.name} from {path.vhost}"}
  - {route: "PUT /repos/{name}", require: approval, describe: "Edit {path.name}"}
  - {route: "DELETE /users/{name}.json", require: approval, describe: "Delete {path.name}"}
  - {route: POST /user, require: approval, describe: "Rename to {body.name}"}
  - {route: POST /index.php, require: approval, describe: "Run {params.route}"}
  - {route: /mcp, mcp: {tools: [deploy]}, require: approval, otherwise: step-up}
  - {route: /mcp, mcp: {tools: [tag]}, require: approval, describe: "Tag {body.params._meta.note}"}
  - {route: POST /short, require: step-up, within: 30s}
  - {route: POST /long, require: step-up, within: 24h}
  - {route: POST /apart, require: step-up, within: 1m, window: apart}`

// stated takes a request through the stages that need no database.
func stated(t *testing.T, route, contentType, body string, stream bool) (approval.Statement, string) {
	t.Helper()
	file, err := rules.Parse([]byte(statedRules + "\nformOverride: false"))
	if err != nil {
		t.Fatal(err)
	}
	method, target, _ := strings.Cut(route, " ")
	head, err := reading.ReadHead(method, target, http.Header{"Content-Type": {contentType}})
	if err != nil {
		t.Fatal(err)
	}
	r := Request{Request: head.With(strings.NewReader(body), -1, reading.NewRoom()), MayStream: stream}
	v := Verdict{Rules: file}
	if v.Judgement, err = file.Judge(t.Context(), rules.Question{Request: r.Request, Caller: rules.Who{}}); err != nil {
		t.Fatal(err)
	}
	c, err := cover(r, v.Judgement)
	if err != nil {
		t.Fatal(err)
	}
	fingerprint := c.fingerprint()
	statement, err := state(t.Context(), callOf(c, v.Identity, string(fingerprint.Content)+fingerprint.Context), c, v, 0)
	if err != nil {
		t.Fatal(err)
	}
	return statement, event(r, v.Judgement, "code")
}

const asJSON = "application/json"

func toolCall(tool, more string) string {
	return `{"id":1,"method":"tools/call","params":{"name":"` + tool + `"` + more + `}}`
}

func TestSummaryQuotesOnlyWhatTheApprovalCovers(t *testing.T) {
	for _, c := range []struct {
		route, contentType, body string
		stream                   bool
		summary                  string // or, for a warning, nothing
	}{
		{"POST /pay", asJSON, `{"amount":5}`, false, "Pay 5"},
		{"POST /pay", "application/grpc+json", `{"amount":5}`, false, "Pay 5"},
		{"POST /pay", "application/grpc+json", `{"amount":5}`, true, ""},
		{"POST /pay", asJSON, `{"amount":5}` + strings.Repeat(" ", 1<<20), false, ""},
		{"POST /user.json", asJSON, `{"name":"Bo"}`, false, "Rename to Bo"},
		{"POST /user.delete", asJSON, `{"name":"Bo"}`, false, ""},
		{"DELETE /users/%C4%B0lker42.json", "", "", false, "Delete İlker42"},
		{"POST /x/../pay", asJSON, `{"amount":5}`, false, ""},
		{"DELETE /queues/%2F/jobs", "", "", false, "Delete jobs from /"},
		{"DELETE /queues/%2F/a%2Fb", "", "", false, ""},
		{"PUT /repos/a%2Fowner", "", "", false, ""},
		{"PUT /repos/a;b", "", "", false, ""},
		{"POST /index.php?route=/sql", "", "", false, "Run /sql"},
		{"POST /mcp", asJSON, toolCall("deploy", `,"arguments":{"to": "prod"}`), false, `Run deploy with {"to":"prod"}`},
		{"POST /mcp/x", asJSON, toolCall("deploy", ""), false, ""},
		{"POST /mcp", asJSON, toolCall("tag", `,"_meta":{"note":"v1"}`), false, ""},
	} {
		got, _ := stated(t, c.route, c.contentType, c.body, c.stream)
		if got.Doubtful != (c.summary == "") || c.summary != "" && got.Summary.String() != c.summary {
			t.Errorf("%s %.40s: got %q, doubtful %v", c.route, c.body, got.Summary, got.Doubtful)
		}
	}
}

func TestOnlyTheSameCallMatches(t *testing.T) {
	call := toolCall("deploy", "")
	first, _ := stated(t, "POST /mcp", asJSON, call, false)
	for _, c := range []struct {
		route, contentType, body string
		same                     bool
	}{
		{"POST /mcp", asJSON, strings.Replace(toolCall("deploy", `,"_meta":{}`), "1", "2", 1), true},
		{"POST /mcp?a", asJSON, call, false},
		{"PUT /mcp", asJSON, call, false},
		{"POST /mcp", "application/vnd.api+json", call, false},
		{"POST /mcp", asJSON + "; charset=iso-8859-1", call, false},
		{"POST /mcp", asJSON, toolCall("deploy", `,"arguments":{}`), false},
	} {
		if other, _ := stated(t, c.route, c.contentType, c.body, false); reflect.DeepEqual(other.Match(), first.Match()) != c.same {
			t.Errorf("%s %s %s: want %v", c.route, c.contentType, c.body, c.same)
		}
	}
}

func TestStatementSaysAllThatItsWindowOpens(t *testing.T) {
	for route, want := range map[string][]any{
		"POST /short": {24 * time.Hour, []string{"POST /long", "POST /short"}}, "POST /apart": {time.Minute, []string{"POST /apart"}},
	} {
		if got, _ := stated(t, route, "", "", false); !reflect.DeepEqual([]any{got.Window.Length, got.WindowRoutes}, want) {
			t.Errorf("%s: got %v for %v", route, got.Window, got.WindowRoutes)
		}
	}
}

func TestHistoryHasThePathAsItWasSent(t *testing.T) {
	for route, want := range map[string]string{
		"POST /pay?key=hush": "POST /pay, by code", "POST //prod-db/other": "POST //prod-db/other, by code",
		"PUT //prod-db/repos/a": "PUT //prod-db/repos/a, which may mean /repos/a, under the rule PUT /repos/{name}, by code",
	} {
		if _, got := stated(t, route, "", "", false); got != want {
			t.Errorf("%s: got %q", route, got)
		}
	}
}
