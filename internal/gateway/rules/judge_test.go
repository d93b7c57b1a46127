package rules

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

// needs judges "METHOD /target", then a body and a header, each after " | ".
func needs(t *testing.T, f *File, request string) string {
	parts := append(strings.Split(request, " | "), "", "")
	e := Example{Header: http.Header{}, Body: parts[1]}
	e.Method, e.Target, _ = strings.Cut(parts[0], " ")
	if e.Body != "" {
		e.Header.Set("Content-Type", map[bool]string{true: "application/json", false: form}[strings.ContainsAny(e.Body[:1], "{[")])
	}
	if name, value, given := strings.Cut(parts[2], ": "); given {
		e.Header.Set(name, value)
	}
	j, _, err := f.Try(t.Context(), e)
	if err != nil || j.Several != nil {
		return "refused"
	}
	return j.Rule.Requirement.String()
}

func expect(t *testing.T, file string, cases map[string]string) {
	t.Helper()
	f := parsed(t, file)
	for request, want := range cases {
		if got := needs(t, f, request); got != want {
			t.Errorf("%.120s: got %s, want %s", request, got, want)
		}
	}
}

func TestRuleThatIsForReadsLetsNoWriteThrough(t *testing.T) {
	expect(t, `
default: session
writes: approval
rules:
  - {route: GET /health, require: public}
  - {route: GET /live, require: session}
  - {route: /feed, require: public}`, map[string]string{
		"GET /health": "public", "GET /health |  | Upgrade: websocket": "approval", "GET /health | {}": "approval",
		"GET /live |  | Upgrade: websocket": "session", "GET /feed |  | Upgrade: websocket": "public",
	})
}

func TestClosedFileLetsThroughOnlyWhatItNamesExactly(t *testing.T) {
	expect(t, `
default: public
writes: approval
rules:
  - {route: POST /login, require: public}
  - {route: "POST /hooks/{id}/ping", require: public}
  - {route: "PUT /files/{name}", require: session}
  - {route: POST /index.php, require: approval, when: 'params.route != "/login"', otherwise: public}
  - {route: GET /live, require: public}
  - {route: POST /transfers, require: step-up, when: body.amount > 100, otherwise: public}
  - {route: POST /refunds, require: step-up, when: body.amount > 100}`, map[string]string{
		"GET /any": "public", "HEAD /any": "public", "OPTIONS /any": "public",
		"POST /any": "approval", "TRACE /any": "approval", "BREW /any": "approval",
		"GET /any | a=1": "approval", "GET /any?_method=GET": "approval", "GET /any |  | X-HTTP-Method: PUT": "approval",
		"GET /any |  | X-Original-URL: /other": "approval", "GET /any |  | Upgrade: websocket": "approval", "GET /live |  | Upgrade: websocket": "public",

		"POST /login | name=dana": "public", "POST /login?next=/": "public",
		"POST /Login": "approval", "POST /login/": "approval", "POST /login.json": "approval", "POST /login;a": "approval", "POST /%6cogin": "approval",
		"POST /a/../login": "approval", "PUT /login": "approval", "POST /login | _method=DELETE": "approval",
		"POST /login | a | Content-Encoding: br": "approval", "POST /login |  | X-Rewrite-URL: /pay": "approval",

		"POST /hooks/a.b/ping": "public", "POST /hooks/pay.php/ping": "approval", "POST /hooks/index.phppay/ping": "approval", "POST /hooks/..%2Fpay/ping": "approval",
		"PUT /files/a%20b.txt": "session", "PUT /files/.json": "approval", "PUT /files/a%2Fb": "approval",
		"POST /index.php?route=/login": "public", "POST /index.php | route=/login": "public", "POST /index.php | route=/sql": "approval",
		"POST /?route=/login": "approval", "POST /index.php/x?route=/login": "approval",

		`POST /transfers | {"amount":5}`: "public", `POST /transfers | {"amount":500}`: "step-up", `POST /transfers | {"amount":"5"}`: "step-up",
		`POST /transfers/ | {"amount":5}`: "approval", `POST /transfers | {"amount":5,"_method":"PUT"}`: "approval", `POST /transfers | {"amount":5} x`: "approval",
		`POST /refunds | {"amount":5}`: "approval", `POST /refunds | {"amount":500}`: "approval",
	})
}

func TestExceptProtectsEveryOtherOperation(t *testing.T) {
	call := func(tool string) string {
		return fmt.Sprintf(`POST /mcp | {"id":1,"method":"tools/call","params":{"name":%q}}`, tool)
	}
	query := func(text string) string { return fmt.Sprintf(`POST /graphql | {"query":%q}`, text) }
	expect(t, `
default: public
writes: approval
rules:
  - {route: /mcp, mcp: {except: [search]}, require: approval, otherwise: public}
  - {route: POST /graphql, graphql: {except: [like]}, require: step-up, otherwise: session}`, map[string]string{
		call("search"): "public", call("Search"): "approval", call("search "): "approval", call("new_tool"): "approval",
		`POST /mcp | {"method":"ping"}`: "public", "DELETE /mcp": "public", `POST /mcp/x | {"method":"ping"}`: "approval", "POST /mcp | method=ping": "refused",

		query("{ me }"): "session", query("mutation { like __typename }"): "session", query("mutation { like: pay }"): "step-up", query("mutation { Like }"): "step-up",
		query("mutation { like ...F } fragment F on Mutation { pay }"): "step-up", query("mutation { pay refund }"): "refused",
		query(`mutation { like(a: ["""x"]) pay b: like(a: ["x"""]) }`): "refused", query("mutation { like"): "refused",
		`POST /graphql | {"id":"7"}`: "step-up", "GET /graphql?query=mutation%7Bpay%7D": "step-up", `POST /graphql/x | {"query":"{ me }"}`: "approval",
	})
}

func TestOpenFileAllowsForScriptsAndNewWildcards(t *testing.T) {
	expect(t, `
default: public
rules:
  - {route: POST /pay.php, require: step-up}
  - {route: POST /admin/index.php, require: step-up}
  - {route: POST /app.php, require: step-up, when: "false"}
  - {route: "POST /jobs/{job-id}:cancel", require: step-up, when: 'path["job-id"] != "test"'}
  - {route: "GET /reports/{name}.csv", require: step-up}
  - {route: "PUT /v2/{name...}/manifests/{tag}", require: step-up, when: 'path.name == "team/app"'}
  - {route: "POST /api/{rest...}", require: step-up, when: 'path.rest == "admin/reset"'}`, map[string]string{
		"POST /pay.php/x": "step-up", "POST /PAY.php/x/y": "step-up", "POST /admin/": "step-up", "POST /admin": "step-up", "POST /admin/other.php": "public",
		"POST /app.php":       "public",
		"POST /jobs/7:cancel": "step-up", "POST /jobs/7%3ACANCEL/": "step-up", "POST /jobs/7;a:cancel": "step-up", "POST /jobs/7:cancel.json": "step-up",
		"POST /jobs/test:cancel": "public", "POST /jobs/7": "public", "POST /jobs/7:start": "public",
		"GET /reports/a.b.csv": "step-up", "GET /reports/a.pdf": "public",
		"PUT /v2/team/app/manifests/1": "step-up", "PUT /v2/team/app/manifests/%20/": "step-up", "PUT /v2/team/other/manifests/1": "public", "PUT /v2/team/app/blobs/1": "public",
		"POST /api/ADMIN/reset": "step-up", "POST /api/admin/reset/": "step-up", "POST /api/admin//reset.json": "step-up", "POST /api/admin/status": "public",
	})
}

func TestWritesCanBeASudoMode(t *testing.T) {
	expect(t, `{writes: {require: step-up, within: 10m}, rules: [{route: "DELETE /users/{id}", require: approval}]}`,
		map[string]string{"GET /a": "session", "PUT /a": "step-up within 10m0s", "DELETE /users/1": "approval"})
}

func TestOrderOfRulesDoesNotMatter(t *testing.T) {
	list := []string{
		`{route: "/items/{id}", require: step-up, within: 1m, describe: Change an item}`, `{route: "DELETE /items/e", require: step-up, within: 1m, wait: 5s}`,
		`{route: "DELETE /items/{id}", require: step-up, within: 1m, describe: Delete an item}`, `{route: "/{rest...}", require: step-up, within: 1h, factor: passkey}`,
	}
	rapid.Check(t, func(rt *rapid.T) {
		got := ruleFor(t, parsed(t, "rules: ["+strings.Join(rapid.Permutation(list).Draw(rt, "order"), ", ")+"]"), head(t, "DELETE", "/items/e", nil))
		if fmt.Sprint(got.Requirement, got.Description, got.Wait, got.PasskeyOnly) != "step-up within 1m0s Delete an item 5s true" {
			rt.Fatalf("got %+v", got)
		}
	})
}

type stranger struct{}

var errStranger = errors.New("nobody")

func (stranger) SignedIn(context.Context) error    { return errStranger }
func (stranger) Name(context.Context) (Who, error) { return Who{}, errStranger }

func TestBodyAndCallerAreAskedForOnlyIfARuleNeedsThem(t *testing.T) {
	f := parsed(t, `{default: public, rules: [{route: /pay, require: approval, when: body.a > 1, otherwise: session}, {route: /note, require: approval, when: body.a > 1}]}`)
	for target, want := range map[string][]bool{"/other": {false, false}, "/pay": {true, false}, "/note": {false, true}} {
		r := request(t, "PUT "+target, "", `{"a":1}`)
		_, err := f.Judge(t.Context(), Question{Request: r, Caller: stranger{}})
		if got := []bool{errors.Is(err, errStranger), r.Body.Buffered()}; !reflect.DeepEqual(got, want) {
			t.Errorf("%s: the caller and the body were asked for: %v", target, got)
		}
	}
}

func TestGetWithATypeIsAWriteWhereNoBodyIsSent(t *testing.T) {
	f := parsed(t, "writes: step-up")
	for kind, want := range map[string]Level{"": Session, "application/json": StepUp} {
		header := http.Header{}
		if kind != "" {
			header.Set("Content-Type", kind)
		}
		if j, _ := f.Judge(t.Context(), Question{Request: head(t, "GET", "/a", header).With(nil, 0, reading.NewRoom()), Caller: Who{}}); j.Rule.Level != want {
			t.Errorf("%q: got %v", kind, j.Rule)
		}
	}
}

func TestExceptionIsNoWayToAnotherHandler(t *testing.T) {
	expect(t, `
default: public
writes: approval
rules:
  - {route: "DELETE /cache/{key...}", require: public}
  - {route: "DELETE /envs/{name}.json", require: approval, when: 'path.name.endsWith("-prod")', otherwise: public}
  - {route: POST /api/login, require: public}
  - {route: POST /index.php, require: approval, when: has(params.delete), otherwise: public}`, map[string]string{
		"DELETE /cache/a/b": "public", "DELETE /cache/": "approval", "DELETE /cache/%20": "approval", "DELETE /cache//": "approval",
		"DELETE /envs/%C4%B0zmir-test.json": "public", "DELETE /envs/%C4%B0zmir-prod.json": "approval",
		"POST /api/login |  | X-Forwarded-Prefix: /shop": "public", "POST /api/login |  | X-Forwarded-Prefix: /api": "approval",
		"POST /index.php |  | Cookie: a=1": "public", "POST /index.php |  | Cookie: a=1; delete[x]=1": "approval",
	})
}

func TestReleasedFilesKeepTheirReadsAndExceptions(t *testing.T) {
	expect(t, `{default: step-up, rules: [{route: "GET /files/{rest...}", require: session}]}`,
		map[string]string{"GET /files/": "session", "GET /files/.gitignore": "session", "GET /files/deploy.sh/history": "session"})
	expect(t, `rules: [{route: POST /api/login, require: public}, {route: POST /pay, require: step-up}, {route: "PUT /{id}", require: step-up, when: 'has(path.org) && path.org == "a"'}]`,
		map[string]string{"POST /api/login |  | X-Forwarded-Prefix: /api": "public", "POST /api/pay |  | X-Forwarded-Prefix: /api": "step-up", "PUT /a": "session"})
}

func TestQuestionThatMayBeAboutAGetIsJudgedAsOneToo(t *testing.T) {
	f := parsed(t, "{default: public, writes: approval, rules: [{route: POST /live, require: public}]}")
	for upgrade, want := range map[string]Level{"": Public, "websocket": Approval} {
		h := head(t, "POST", "/live", http.Header{"Upgrade": {upgrade}})
		h.AlsoAs = http.MethodGet
		j, _ := f.Judge(t.Context(), Question{Request: h.With(nil, 0, reading.NewRoom()), Caller: Who{}})
		if j.Rule.Level != want || (j.Doubts(h) != nil) != (want == Approval) {
			t.Errorf("%q: got %v, %v", upgrade, j.Rule, j.Doubts(h))
		}
	}
}

func TestPrefixIsTakenOffHoweverItIsRead(t *testing.T) {
	f := parsed(t, "{default: public, writes: approval, rules: [{route: GET /export, require: step-up}]}")
	for target, prefixes := range map[string][]string{
		"/x,y/export": {"/x,y"}, "/x,/y/export": {"/x", "/y"}, "/x,%20/y/export": {"/x", "/y"}, "/x/y/export": {"/x, /y"}, "/x%C2%A0/export": {"/x\u00a0"}, "/%78/export": {"/%78"},
	} {
		if got := ruleFor(t, f, head(t, "GET", target, http.Header{"X-Script-Name": prefixes})); got.Level != StepUp {
			t.Errorf("%s under %q: got %v", target, prefixes, got)
		}
	}
}

func TestConditionTrustsOnlyFieldsThatEveryServerParses(t *testing.T) {
	const parts = "--x\r\nContent-Disposition: form-data; name=action\r\n\r\nlogin\r\n--x--"
	expect(t, `{default: public, rules: [{route: /run, require: approval, when: 'params.action != "login"'}]}`, map[string]string{
		"POST /run | action=login": "public", "PUT /run?action=login": "public", "POST /run | " + parts + " | Content-Type: multipart/form-data; boundary=x": "public",
		"PUT /run | action=login": "approval", "POST /run | action=login | Content-Type: ": "approval", "POST /run | " + parts + " | Content-Type: multipart/mixed; boundary=x": "approval",
	})
}
