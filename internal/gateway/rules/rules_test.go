package rules

import (
	"cmp"
	"os"
	"strings"
	"testing"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

func parsed(t testing.TB, text string) *File {
	t.Helper()
	rules, err := Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return rules
}

func exampleRules(t testing.TB) *File {
	t.Helper()
	text, err := os.ReadFile("../../e2e/testdata/open-rules.yaml")
	if err != nil {
		t.Fatal(err)
	}
	return parsed(t, string(text))
}

var faults = map[string]string{
	`{route: /a, requires: step-up}`:                                `unknown key "requires"`,
	`{route: /a}`:                                                   "both route and require",
	`{route: /a, require: stepup}`:                                  "one of public",
	`{route: /a, require: public, require: step-up}`:                "twice",
	`{route: /a, require: session, within: 5m}`:                     "only with",
	`{route: /a, require: step-up, within: 5}`:                      "such as 5m",
	`{route: /a, require: step-up, within: ""}`:                     "such as 5m",
	`{route: "PSOT /a", require: step-up}`:                          "not an HTTP method",
	`{route: "a", require: step-up}`:                                "METHOD /path",
	`{route: "/a/*", require: step-up}`:                             "no wildcard",
	`{route: "/a/:id", require: step-up}`:                           "no wildcard",
	`{route: "/{a...}/{b...}", require: step-up}`:                   "only one",
	`{route: "/a?x=1", require: step-up}`:                           "no query",
	`{route: "/a/../b", require: step-up}`:                          "dot segment",
	`{route: /g, require: step-up, graphql: {}}`:                    "list the protected",
	`{route: /g, require: step-up, graphql: {mutation: [a]}}`:       `unknown key "mutation"`,
	`{route: /g, require: step-up, graphql: {mutations: [a.b]}}`:    "not the name",
	`{route: "/{org...}/mcp", require: step-up, mcp: {tools: [a]}}`: "only at its end",
	`/a`: "expected the keys",
}

func TestFaultNamesItsLine(t *testing.T) {
	for rule, says := range faults {
		_, err := Parse([]byte("rules:\n  - {route: /ok, require: public}\n  - " + rule + "\n"))
		if err == nil || !strings.HasPrefix(err.Error(), "line 3: ") || !strings.Contains(err.Error(), says) {
			t.Errorf("%s: got %v", rule, err)
		}
	}
	for _, file := range []string{"", "upstream: http://h/a/../b", "upstream: http://h?a", "upstream: unix://app.sock", "preserveHost: 1", "upstream: h:3000", "default: none", "rules: 3", "default: session\n---\nrules: []", "rules:\n\t- a"} {
		if _, err := Parse([]byte(file)); err == nil || !strings.Contains(err.Error(), "line ") {
			t.Errorf("%q: got %v", file, err)
		}
	}
}

func TestWarningsNameRulesThatMaySurprise(t *testing.T) {
	got := strings.Join(parsed(t, `rules:
  - {route: "/admin/{rest...}", require: step-up}
  - {route: "GET /admin/status", require: public}
  - {route: "/files/", require: step-up}
  - {route: "/pay", require: approval}
  - {route: "/{rest...}", require: public}`).Warnings(), "\n")
	for _, want := range []string{"line 3: GET /admin/status has no effect", "line 4: /files/ matches only", "line 5: /pay needs the request's body"} {
		if !strings.Contains(got, want) || strings.Count(got, "\n") != 2 {
			t.Errorf("want %q among three in:\n%s", want, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	for rule := range faults {
		f.Add("rules:\n  - " + rule)
	}
	f.Add("default: &d public\nrules: [&r {route: /a/, require: *d}, *r]")
	f.Fuzz(func(t *testing.T, text string) {
		rules, err := Parse([]byte(text))
		if err != nil {
			return
		}
		rules.Warnings()
		for _, rule := range rules.List {
			own, err := reading.ReadHead(cmp.Or(rule.Route.method, "GET"), rule.Route.path, nil)
			if err == nil && !rule.forOperations() && rule.When == nil && rule.StricterThan(ruleFor(t, rules, own).Requirement) {
				t.Errorf("%v does not hold for its own route", rule)
			}
		}
	})
}

func TestAliasesCannotBlowAFileUp(t *testing.T) {
	wide := "rules:\n- &r {route: /g, require: step-up, graphql: {mutations: [" + strings.Repeat("a,", 3000) + "]}}\n" + strings.Repeat("- *r\n", 3000)
	long := "rules:\n- &r {require: public, route: " + strings.Repeat("/a", 3000) + "}\n" + strings.Repeat("- *r\n", 3000)
	for _, file := range []string{wide, long, "rules: &a [*a]"} {
		if _, err := Parse([]byte(file)); err == nil || !strings.Contains(err.Error(), "aliases") {
			t.Errorf("%.40s: got %v", file, err)
		}
	}
}
