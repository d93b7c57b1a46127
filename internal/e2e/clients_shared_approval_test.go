//go:build clients

package e2e

import (
	"encoding/base64"
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"reflect"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/stepgate/stepgate/internal/e2e/spelling"
)

var (
	pairSeed   = flag.Uint64("pairs.seed", 1, "the seed of the pairs of requests that try to share an approval")
	pairRounds = flag.Int("pairs.rounds", 1, "how many pairs each app gets for each change")
)

const pairRules = `
links: true
rules:
  - {route: POST ` + spelling.ApprovalPath + `, require: approval, describe: "Pay {body.amount} to {body.to}"}
  - {route: POST ` + spelling.StepUpPath + `, require: step-up, describe: "Pay {body.amount} to {body.to}"}
  - {route: ` + spelling.ToolPath + `, mcp: {tools: [pay]}, require: approval}
`

func TestClientAppsParseWhatThePageShowedFromAnyRequestThatItsApprovalPasses(t *testing.T) {
	t.Parallel()
	for _, f := range []framework{expressApp, flaskApp, laravelApp} {
		t.Run(f.name, func(t *testing.T) {
			t.Parallel()
			app := f.start(t)
			s := start(t, longSessions, ruledBy(app.url, pairRules))
			grpc := s.another(longSessions, ruledBy(bridgedToHTTP2(t, app.url), pairRules))
			trial := pairTrial{app: app, proxy: app.front(s), grpcProxy: app.front(grpc), caller: s.enrolled().signIn(), seen: map[string]int{}}
			for pair := range spelling.Pairs(*pairSeed, *pairRounds) {
				if fault := trial.judge(pair); fault != "" {
					t.Errorf("seed %d, %s with %s: %s\napproved %s\nvariant  %s", *pairSeed, pair.Carrier, pair.Change, fault,
						abridged(pair.Approved.Bytes()), abridged(pair.Variant.Bytes()))
				}
			}
			t.Logf("seed %d: %v", *pairSeed, trial.seen)
			for _, what := range []string{"JSON shared", "form shared", "multipart shared", "MCP shared", "gRPC JSON shared", "variant refused", "summary compared", "body compared", "body unseen"} {
				if trial.seen[what] == 0 {
					t.Errorf("no pair came to %q, so that was not tested", what)
				}
			}
		})
	}
}

// bridgedToHTTP2 puts a cleartext HTTP/2 server before an app that speaks only HTTP/1.1, and returns its URL for a rules file.
func bridgedToHTTP2(t *testing.T, appURL string) string {
	relay := httputil.NewSingleHostReverseProxy(must(url.Parse(appURL)))
	relay.Transport = &http.Transport{DisableKeepAlives: true}
	bridge := httptest.NewUnstartedServer(relay)
	bridge.Config.Protocols = onlyHTTP2()
	bridge.Start()
	t.Cleanup(bridge.Close)
	return "h2c://" + bridge.Listener.Addr().String()
}

// pairTrial is one app behind a Stepgate that gives approval links.
type pairTrial struct {
	app   *countedApp
	proxy string
	// grpcProxy leads to the same app over HTTP/2, which Stepgate speaks to the upstream of any gRPC call.
	grpcProxy string
	caller    *user
	seen      map[string]int // how many pairs came to each outcome
}

// Each kind of client is told its link in another place: in a problem, in an MCP result, or in a gRPC header.
var anyApproveURL = regexp.MustCompile(`/approve#[\w-]+`)

// judge approves the first request of a pair on its link, and sends the variant.
func (p *pairTrial) judge(pair spelling.Pair) (fault string) {
	s := p.caller.s
	s.clock.advance(10 * time.Minute) // The last pair's links expire, and the session stays within its links for an hour.
	p.caller = p.caller.refreshed()
	proxy := p.proxy
	if pair.Carrier == "gRPC JSON" {
		proxy = p.grpcProxy
	}
	through := func(m spelling.Message) effect {
		return p.app.deliver(proxy, m.Bytes("Authorization: Bearer "+p.caller.token), true)
	}

	asked := through(pair.Approved)
	approveURL := anyApproveURL.FindString(asked.body + " " + asked.header.Get("Grpc-Message"))
	if approveURL == "" {
		if p.seen["no link"]++; pair.Honest || asked.status == http.StatusTooManyRequests || valuesIn(asked, pair.Approved) != nil {
			return fmt.Sprintf("it got no link, but %d %.200s", asked.status, asked.body)
		}
		return ""
	}
	l := linkAt(approveURL)
	page := s.view(l)
	p.caller.approve(l)

	passed := through(pair.Variant)
	if s.view(l).str("status") == "used" {
		p.seen[pair.Carrier+" shared"]++
	} else if p.seen["variant refused"]++; pair.Honest {
		return fmt.Sprintf("an honest repeat got %d %.200s", passed.status, passed.body)
	} else if pair.Variant.Path() == pair.Approved.Path() && valuesIn(passed, pair.Variant) != nil { // Another path has no rule.
		return "the variant reached the app, and did not spend the approval"
	} else {
		return ""
	}

	if page.json["bodySeen"] == false {
		if p.seen["body unseen"]++; len(quotedOn(page)) > 0 && page.str("summary") != "POST "+pair.Approved.Path() {
			return fmt.Sprintf("the approval covers any body, and yet the page says %q", page.str("summary"))
		}
		return ""
	}
	got := valuesIn(passed, pair.Variant)
	if got == nil { // The app refused the request, so it acted on no values.
		if pair.Honest {
			return fmt.Sprintf("the app answered an honest repeat with %d %.200s", passed.status, passed.body)
		}
		return ""
	}
	if want := p.parsed(pair.Approved); !reflect.DeepEqual(got, want) {
		return fmt.Sprintf("the page says %q. The app parses %s from the approved request, and %s from the variant", page.str("summary"), want, got)
	}
	return p.compare(page, pair, got)
}

// compare holds the page's summary and body to the values that the app has parsed.
func (p *pairTrial) compare(page answer, pair spelling.Pair, got parsedValues) (fault string) {
	payment := got.payment(pair.Approved)
	if payment["amount"] == nil && payment["to"] == nil { // PHP and Flask find no payment in a compressed form, for example.
		return ""
	}
	body := page.str("body")
	if page.json["bodyIsBase64"] == true {
		body = string(must(base64.StdEncoding.DecodeString(body)))
	}
	p.seen["body compared"]++
	if shown := p.parsed(pair.Approved.AsShown(body)); !reflect.DeepEqual(got, shown) {
		return fmt.Sprintf("the app parses %s from the variant, and %s from the body on the page (doubtful: %v)", got, shown, page.json["doubtful"])
	}

	quoted, agrees := quotedOn(page), false
	switch {
	case page.str("summary") == "POST "+pair.Approved.Path(), page.str("summary") == "Run pay":
		return ""
	case len(quoted) != 2:
	case pair.Approved.Path() == spelling.ToolPath:
		var arguments map[string]any
		agrees = quoted[0] == "pay" && json.Unmarshal([]byte(quoted[1]), &arguments) == nil && reflect.DeepEqual(arguments, payment)
	default:
		agrees = says(quoted[0], payment["amount"]) && says(quoted[1], payment["to"])
	}
	if p.seen["summary compared"]++; !agrees {
		return fmt.Sprintf("the page says %q, and the app parses %s", page.str("summary"), got)
	}
	return ""
}

// quotedOn returns the parts of a page's summary that come from the request.
func quotedOn(page answer) (texts []string) {
	for _, item := range page.json["summaryParts"].([]any) {
		if part := obj(item.(map[string]any)); part["fromRequest"] == true {
			texts = append(texts, part.str("text"))
		}
	}
	return texts
}

// A page spells out a character that cannot be seen.
var speltOut = regexp.MustCompile(`<U\+[0-9A-F]{4,6}>`)

// says reports whether a text on a page is a value that an app has parsed.
func says(text string, value any) bool {
	if number, ok := value.(float64); ok {
		shown, err := strconv.ParseFloat(text, 64)
		return err == nil && shown == number
	}
	return value == speltOut.ReplaceAllStringFunc(text, func(spelt string) string {
		return string(rune(must(strconv.ParseInt(spelt[3:len(spelt)-1], 16, 32))))
	})
}

// parsedValues are the fields and files that an app has found in a request.
type parsedValues map[string]any

func (p *pairTrial) parsed(m spelling.Message) parsedValues {
	return valuesIn(p.app.deliver(p.app.url, m.Bytes(), true), m)
}

// valuesIn returns nil for an answer that is not the app's list of values. It leaves out an MCP call's id and _meta, which an approval does not cover.
func valuesIn(e effect, m spelling.Message) (values parsedValues) {
	if e.status != http.StatusOK || json.Unmarshal([]byte(e.body), &values) != nil || values["files"] == nil {
		return nil
	}
	if m.Path() == spelling.ToolPath {
		delete(objectAt(values, "fields"), "id")
		delete(objectAt(values, "fields", "params"), "_meta")
	}
	return values
}

func (v parsedValues) payment(m spelling.Message) map[string]any {
	if m.Path() == spelling.ToolPath {
		return objectAt(v, "fields", "params", "arguments")
	}
	return objectAt(v, "fields")
}

func objectAt(object map[string]any, names ...string) map[string]any {
	for _, name := range names {
		object, _ = object[name].(map[string]any)
	}
	return object
}

func (v parsedValues) String() string { return fmt.Sprintf("%.200s", must(json.Marshal(v))) }

// abridged quotes a request without the middle of a long body.
func abridged(request []byte) string {
	const end = 350
	if len(request) <= 2*end {
		return spelling.Quote(request)
	}
	return fmt.Sprintf("%q, %d more bytes, %q", request[:end], len(request)-2*end, request[len(request)-end:])
}
