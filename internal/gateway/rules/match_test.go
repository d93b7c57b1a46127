package rules

import (
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

func TestMain(m *testing.M) {
	// The same cases on every run, unless the command line says otherwise.
	_, _ = flag.Set("rapid.seed", "1"), flag.Set("rapid.checks", "5000")
	os.Exit(m.Run())
}

var requests = map[string]string{
	"GET /health": "public", "HEAD /health?x=1": "public",
	"POST /health": "session", "GET /HEALTH": "session", "GET /health/": "session", "GET /health/../me": "session",
	"GET /me/../health": "session", "GET /health?_method=POST": "session",
	"GET /transfers": "session", "POST /transfers/1": "session", "POST /transfersx": "session", "POST /payouts/": "session",
	"GET /files/a%20b%2Fc;v=1": "session", "GET /administrator": "session", "GET /transfers?payment_method=card": "session",
	"GET /transfers?q=a,+method": "session",
	"POST /transfers":            "step-up", "post /Transfers/": "step-up", "POST //transfers//": "step-up", "POST /./a/../transfers": "step-up",
	"POST /%74ransfers": "step-up", "POST /%2574ransfers": "step-up", "POST /a/%2e%2E/transfers": "step-up", "POST /a%2f..%2ftransfers": "step-up",
	"POST /transfers;a=b": "step-up", "POST /a/..;/transfers": "step-up", "POST /;x/transfers": "step-up", `POST /a\..\transfers`: "step-up",
	"POST /transfers.json": "step-up", "POST /transfers%23x": "step-up", "POST /transfers%00x": "step-up", "POST /transfers%20": "step-up",
	"POST //host/transfers": "step-up", "POST /tran%C5%BFfers": "step-up", "GET /transfers?a=1&%5Fmethod=post": "step-up",
	"POST /transfers/.json": "step-up", "POST /transfers.php/x": "step-up", "POST /transfers.x/y": "session",
	"POST /index.php/transfers": "step-up", "POST /%69ndex.phptransfers": "step-up",
	"GET /admin": "step-up within 5m0s", "HEAD /ADMIN/a/b": "step-up within 5m0s", "GET /admin/../health": "step-up within 5m0s",
	"POST /payouts/1": "approval", "POST /%70ayouts/a%2Fb": "approval", "POST /admin/../payouts/1": "approval", "POST /payouts/..": "approval",
	"POST /payouts/%20": "approval", "GET /%" + strings.Repeat("25", 100): "approval",
}

func TestStrictestMeaningWins(t *testing.T) {
	rules := exampleRules(t)
	for request, want := range requests {
		method, target, _ := strings.Cut(request, " ")
		if got := ruleFor(t, rules, head(t, method, target, nil)).Requirement.String(); got != want {
			t.Errorf("%s: got %s, want %s", request, got, want)
		}
	}
	for name, value := range map[string]string{"X-Http-Method-Override": "get, post", "X-Http-Method": "POST", "X_method_override": "POST"} {
		if got := ruleFor(t, rules, head(t, "GET", "/transfers", http.Header{name: {value}})); got.Level != StepUp {
			t.Errorf("%s: %v", name, got)
		}
	}
	if got := ruleFor(t, rules, head(t, "POST", "/x", http.Header{"X-Original-Url": {"/transfers?a"}})); got.Level != StepUp {
		t.Errorf("X-Original-URL: %v", got)
	}
}

// respell writes a path as some server would still read it.
func respell(t *rapid.T, segments ...string) string {
	pick := func(options ...string) string { return rapid.SampledFrom(options).Draw(t, "") }
	var out strings.Builder
	for _, segment := range segments {
		out.WriteString(pick("/", "/", "//", "/./", "/x/../", "/x/%2e%2e/", "/x/..;/", "/;a/", "/%2F", `/\`, "/x%2F..%2F"))
		for _, c := range segment {
			out.WriteString(pick(string(c), string(c), string(c), strings.ToUpper(string(c)), fmt.Sprintf("%%%02x", c), fmt.Sprintf("%%25%02X", c)))
		}
		out.WriteString(pick("", "", ";v=1", "%3Bv", "%20"))
	}
	return out.String() + pick("", "/", "//", "/.", "/x/..", "?a=/b", "%23c", "%3Fa")
}

func TestNoRespellingGetsByWithLess(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		word := rapid.SampledFrom([]string{"a", "pay", "admin", "v1"})
		segments := rapid.SliceOfN(word, 1, 3).Draw(rt, "path")
		list := []string{fmt.Sprintf(`{route: "POST /%s", require: step-up}`, strings.Join(segments, "/"))}
		for range rapid.IntRange(0, 3).Draw(rt, "other rules") {
			list = append(list, fmt.Sprintf(`{route: "/%s%s", require: %s}`, rapid.SampledFrom([]string{"a", "pay", "{x}"}).Draw(rt, ""),
				rapid.SampledFrom([]string{"", "/{id}", "/{rest...}"}).Draw(rt, ""), rapid.SampledFrom(levelNames[:2]).Draw(rt, "")))
		}
		rules := parsed(t, "default: public\nrules: ["+strings.Join(rapid.Permutation(list).Draw(rt, "order"), ", ")+"]")
		if target := respell(rt, segments...); ruleFor(t, rules, head(t, "POST", target, nil)).Level != StepUp {
			rt.Fatalf("%s got by", target)
		}
	})
}

// FuzzMatch holds the matcher to real routers: net/http's, and one that cleans and folds.
func FuzzMatch(f *testing.F) {
	for request := range requests {
		f.Add(strings.SplitN(request, " ", 2)[1])
	}
	rules, mux := exampleRules(f), http.NewServeMux()
	levels := map[string]Level{"POST /transfers": StepUp, "/admin/{rest...}": StepUp, "POST /payouts/{id}": Approval}
	for pattern := range levels {
		mux.Handle(pattern, http.NotFoundHandler())
	}
	f.Fuzz(func(t *testing.T, target string) {
		h, err := reading.ReadHead("POST", target, nil)
		if err != nil {
			return
		}
		got := ruleFor(t, rules, h).Level
		u, err := url.ParseRequestURI(target)
		if err != nil {
			return
		}
		request := httptest.NewRequest(http.MethodPost, "/", nil)
		for _, request.URL = range []*url.URL{u, {Path: path.Clean(strings.ToLower(u.Path))}, (&url.URL{}).ResolveReference(u)} {
			if _, pattern := mux.Handler(request); levels[pattern] > got {
				t.Errorf("%q reaches %s with %s", target, pattern, levelNames[got])
			}
		}
	})
}

func TestRouteThatMustBeEncodedCanBePublic(t *testing.T) {
	rules := parsed(t, `rules: [{route: /café, require: public}, {route: /a%20b, require: public}]`)
	for _, target := range []string{"/caf%C3%A9", "/caf%c3%a9", "/a%20b"} {
		if got := ruleFor(t, rules, head(t, "GET", target, nil)); got.Level != Public {
			t.Errorf("%s: %v", target, got)
		}
	}
}

func head(t testing.TB, method, target string, header http.Header) reading.Head {
	t.Helper()
	h, err := reading.ReadHead(method, target, header)
	if err != nil {
		t.Fatal(err)
	}
	return h
}

// ruleFor judges a request that has no body.
func ruleFor(t testing.TB, rules *File, h reading.Head) Rule {
	t.Helper()
	j, _ := rules.Judge(t.Context(), Question{Request: h.With(http.NoBody, 0, reading.NewRoom()), Caller: Who{}}) // A refusal leaves what was found.
	return j.Rule
}
