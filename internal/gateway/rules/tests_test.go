package rules

import (
	"strings"
	"testing"
)

const testedFile = `default: public
writes: approval
maxBody: 2MiB
rules:
  - {route: POST /login, require: public}
  - {route: POST /pay, require: approval, when: 'double(body.amount) > 100 && caller.subject != "ci"', otherwise: public}
tests:
`

func TestFilesOwnTestsAreRun(t *testing.T) {
	f := parsed(t, testedFile+`
  - {request: POST /pay, json: {amount: 500}, needs: approval}
  - {request: POST /pay, json: {amount: 500}, caller: ci, needs: public}
  - {request: POST /pay, json: {amount: 500}, caller: {subject: ci, email: ci@example.com}, needs: public}
  - {request: POST /pay, json: {amount: 5, tags: [a, null, true, {b: 0x1f}]}, needs: public}
  - {request: POST /pay, json: {amount: 100.00000000000000001}, needs: approval}
  - {request: POST /pay, json: '{"amount":5,"amount":500}', needs: approval}
  - {request: POST /pay, form: {amount: 5, to: "a&amount=500"}, needs: public}
  - {request: POST /pay, form: {amount: [5, 500]}, needs: approval}
  - {request: POST /login, headers: {X-HTTP-Method-Override: DELETE}, needs: approval}`)
	if f.Tests != 9 || f.MaxBody != 2<<20 || !strings.Contains(f.Closure(), "closed: 2 writes") {
		t.Errorf("got %d tests, %d bytes, and %s", f.Tests, f.MaxBody, f.Closure())
	}
}

func TestFailingOrFaultyTestNamesItsLine(t *testing.T) {
	for test, says := range map[string]string{
		`{request: POST /other, needs: public}`:                      "POST /other needs public, but it needs approval (line 2: a write",
		`{request: POST /pay, json: {Amount: 5}, needs: public}`:     "in another spelling",
		`{request: POST /login, needs: approval}`:                    "but it needs public (line 5",
		`{request: /login, needs: public}`:                           "METHOD /path",
		`{request: POST login, needs: public}`:                       "begins with a slash",
		`{request: POST /login}`:                                     "both request and needs",
		`{request: POST /login, needs: nothing}`:                     "one of public",
		`{request: POST /login, form: [a], needs: public}`:           "{name: value}",
		`{request: POST /login, headers: {"a b": c}, needs: public}`: "{name: value}",
		`{request: POST /login, caller: {id: 1}, needs: public}`:     "unknown key",
	} {
		if _, err := Parse([]byte(testedFile + "  - " + test)); err == nil || !strings.HasPrefix(err.Error(), "line 8: ") || !strings.Contains(err.Error(), says) {
			t.Errorf("%s: got %v", test, err)
		}
	}
}

func TestFaultyKeysOfAClosedFileAreRefused(t *testing.T) {
	for file, says := range map[string]string{
		"writes: public": "less than default", "writes: {within: 5m}": "write writes:", "writes: {require: approval, route: /a}": "unknown key",
		"writes: [approval]": "one of public", "maxBody: 17MiB": "16MiB", "maxBody: 100": "from 1MiB", "maxBody: big": "such as 4MiB",
		"{links: false, writes: {require: approval, wait: 5s}}": "needs approval links",
	} {
		if _, err := Parse([]byte(file)); err == nil || !strings.HasPrefix(err.Error(), "line 1: ") || !strings.Contains(err.Error(), says) {
			t.Errorf("%s: got %v", file, err)
		}
	}
}

func TestWarningsAreGroupedAndFitTheWayIn(t *testing.T) {
	list := "rules:\n" + strings.Repeat("  - {route: DELETE /a, require: approval}\n", 200)
	if warnings := parsed(t, list).Warnings(); len(warnings) != 2 || !strings.HasSuffix(warnings[0], "(also lines 3, 4, 5, 6, 7 and 194 more)") {
		t.Errorf("behind another proxy: %q", warnings)
	}
	if warnings := parsed(t, "upstream: http://127.0.0.1:3000\n"+list).Warnings(); warnings != nil {
		t.Errorf("for the reverse proxy: %q", warnings)
	}
}

func TestRulesMustSuitTheirCallers(t *testing.T) {
	const two = "caller: [{name: a, header: {subject: A}}, {name: b, header: {subject: B}}]\n"
	const page = "caller: {name: a, whoami: {url: 'http://127.0.0.1/', subject: {css: h1}}}\n"
	when := func(text string) string { return "rules: [{route: /a, require: approval, when: '" + text + "'}]\n" }
	for file, says := range map[string]string{
		two + when(`caller.subject != "ci"`): "line 2: with several callers",
		two + when(`caller.name != "b" || caller.subject != "ci"`) + `tests:
  - {request: PUT /a, caller: ci, needs: approval}
  - {request: PUT /a, caller: "b:ci", needs: session}
  - {request: PUT /a, caller: {name: b, subject: ci}, needs: session}`: "",
		strings.Replace(two, "name: b", "name: a", 1):                                                            "give each shared: true",
		strings.NewReplacer("name: a", "name: a, shared: true", "name: b", "name: a, shared: true").Replace(two): "",
		page: "needs a closed file", page + "writes: step-up": "",
	} {
		if _, err := Parse([]byte(file)); (err == nil) != (says == "") || err != nil && !strings.Contains(err.Error(), says) {
			t.Errorf("%s: got %v", file, err)
		}
	}
}
