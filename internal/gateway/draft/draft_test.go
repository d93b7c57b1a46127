package draft

import (
	"bytes"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/stepgate/stepgate/internal/gateway/rules"
)

var update = flag.Bool("update", false, "write the expected drafts in testdata again")

func sample(t testing.TB, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// drafted returns a draft that the gateway accepts.
func drafted(t testing.TB, input string) string {
	t.Helper()
	text, err := From(strings.NewReader(input), "")
	if err != nil {
		t.Fatal(err)
	}
	accepted(t, text)
	return string(text)
}

func accepted(t testing.TB, text []byte) {
	t.Helper()
	if file, err := rules.Parse(text); err != nil {
		t.Fatalf("%v in:\n%s", err, text)
	} else if !file.Closed() {
		t.Fatalf("the draft is open:\n%s", text)
	}
}

type draftedRule struct{ Route, Require, Describe string }

func rulesIn(t *testing.T, text string) []draftedRule {
	t.Helper()
	var file struct{ Rules []draftedRule }
	if err := yaml.Unmarshal([]byte(text), &file); err != nil {
		t.Fatal(err)
	}
	return file.Rules
}

func wantRoutes(t *testing.T, text string, want ...string) {
	t.Helper()
	var got []string
	for _, rule := range rulesIn(t, text) {
		got = append(got, rule.Route)
	}
	if !slices.Equal(got, want) {
		t.Errorf("got the routes %q, want %q", got, want)
	}
}

func wantText(t *testing.T, text, part string) {
	t.Helper()
	if !strings.Contains(text, part) {
		t.Errorf("%q is not in:\n%s", part, text)
	}
}

func wantRefusal(t *testing.T, input io.Reader, host, reason string) {
	t.Helper()
	if text, err := From(input, host); err == nil || !strings.Contains(err.Error(), reason) {
		t.Errorf("got the error %v, want one with %q; the draft is:\n%.2000s", err, reason, text)
	}
}

// oneOperation is an OpenAPI file with one POST.
func oneOperation(path, summary string) string {
	return fmt.Sprintf("openapi: 3.1.0\npaths:\n  ? %q\n  : {post: {summary: %q}}", path, summary)
}

// manyOperations is an OpenAPI file in JSON, which a leading comment turns into YAML.
func manyOperations(count int) string {
	paths := make([]string, count/2)
	for i := range paths {
		paths[i] = fmt.Sprintf(`"/things%d/{id}": {"put": {"summary": "Change it", "responses": {"200": {"description": "Done"}}}, "delete": {}}`, i)
	}
	return `{"openapi": "3.0.0", "paths": {` + strings.Join(paths, ",\n") + `}}`
}

func TestSamplesGiveTheExpectedDrafts(t *testing.T) {
	for _, name := range []string{"shop.yaml", "shop.har"} {
		got := drafted(t, sample(t, name))
		if *update {
			if err := os.WriteFile(filepath.Join("testdata", name+".draft"), []byte(got), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if want := sample(t, name+".draft"); got != want {
			t.Errorf("%s gives:\n%s\nwant:\n%s", name, got, want)
		}
	}
}

func TestOtherFilesAreRefusedWithTheReason(t *testing.T) {
	for input, reason := range map[string]string{
		" \n":                                  "empty",
		"# only a comment":                     "neither an OpenAPI file",
		"<!doctype html><title>Docs</title>":   "neither an OpenAPI file",
		`{"info": {}, "item": []}`:             "neither an OpenAPI file",
		`[1, 2]`:                               "neither an OpenAPI file",
		"default: public":                      "neither an OpenAPI file",
		"log: {entries: [{}]}":                 "neither an OpenAPI file",
		"```yaml\nopenapi: 3.0.0\n```":         "code fence",
		"// Our API\n{}":                       "line 1: this is not valid JSON",
		"PK\x03\x04":                           "compressed",
		"\x1f\x8b\x08":                         "compressed",
		`{"swagger": "1.2"}`:                   `version as "1.2"`,
		"openapi: 4.0.0":                       `version as "4.0.0"`,
		"openapi: 3.0.0":                       "lists no paths",
		"openapi: 3.0.0\npaths: {$ref: p.yml}": "bundle",
		`{"openapi": "3.0.0", "paths": {`:      "ends too early",
		"{\"openapi\": \"3.0.0\",\n}":          "not valid JSON",
		"{\"openapi\": \"3.0.0\"}\n{}":         "line 2: there is more text",
		"openapi: 3.0.0\npaths:\n\t/a: {}":     "line 3",
		"openapi: 3.0.0\n---\nopenapi: 3.0.0":  "a second YAML document",
		`{"log": {"entries": []}}`:             "no HTTP request",
	} {
		t.Run(input, func(t *testing.T) { wantRefusal(t, strings.NewReader(input), "", reason) })
	}
	wantRefusal(t, strings.NewReader(sample(t, "shop.yaml")), "example.com", "only with a HAR")
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestLargeInputIsRefused(t *testing.T) {
	file, err := os.Create(filepath.Join(t.TempDir(), "large.json"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	if err := file.Truncate(maxBytes + 1); err != nil {
		t.Fatal(err)
	}
	wantRefusal(t, file, "", "over 128 MiB")
	if at, _ := file.Seek(0, io.SeekCurrent); at != 0 {
		t.Errorf("%d bytes were read from a file that is known to be too large", at)
	}
	wantRefusal(t, endless{}, "", "over 128 MiB")
	wantRefusal(t, strings.NewReader("openapi: 3.0.0\n#"+strings.Repeat("x", maxYAMLBytes)), "", "over 16 MiB")
	wantRefusal(t, strings.NewReader(manyOperations(20_000)), "", "over 1 MiB")
}

func TestSummaryStaysText(t *testing.T) {
	for summary, want := range map[string]string{
		"a\"}\n  - {route: /b, require: public}": `a") - (route: /b, require: public)`,
		"Pay {body.amount}":                      "Pay (body.amount)",
		`back\slash\n 'single' # not: *a &b`:     `back\slash\n 'single' # not: *a &b`,
		"\ttwo\r\nlines\u2028\u0085here ":        "two lines here",
		"safe\u202eevil\x1b[2J\x00\ufeff":        "safeevil[2J",
		"null":                                   "null",
		"送金 🙂":                                   "送金 🙂",
		" \n":                                    "",
		strings.Repeat("é", 200):                 strings.Repeat("é", 200),
		strings.Repeat("🙂", 5000):                strings.Repeat("🙂", 199) + "…",
	} {
		if got := rulesIn(t, drafted(t, oneOperation("/a", summary))); len(got) != 1 || got[0].Describe != want {
			t.Errorf("%q gives %q, want one rule with %q", summary, got, want)
		}
	}
}

func TestWordsChooseTheLevel(t *testing.T) {
	for _, c := range []struct {
		path, summary string
		want          rules.Level
	}{
		{"/notes", "Add a note", rules.StepUp},
		{"/repos/{owner}/stars", "", rules.StepUp},
		{"/keyboards", "Prune the payload", rules.StepUp},
		{"/login", "Log in", rules.StepUp},
		{"/notes/{id}:delete", "", rules.Approval},
		{"/payments", "", rules.Approval},
		{"/me", "Change the PASSWORD", rules.Approval},
		{"/rotateAPIKey", "", rules.Approval},
		{"/policies", "", rules.Approval},
		{"/me/2fa", "", rules.Approval},
		{"/tasks", "Run a task", rules.Approval},
	} {
		if got := rulesIn(t, drafted(t, oneOperation(c.path, c.summary)))[0].Require; got != c.want.String() {
			t.Errorf("%s %q needs %s, want %s", c.path, c.summary, got, c.want)
		}
	}
}

func TestLikelySignInRoutesAreMarked(t *testing.T) {
	for path, want := range map[string]bool{
		"/auth/login": true, "/users/sign_in": true, "/wp-login.php": true, "/oauth/token": true, "/api/sessions": true, "/token": true,
		"/logout": false, "/blogin": false, "/users/{login}": false, "/sessions/{id}": false, "/api/agents/{id}/sessions": false, "/runners/registration-token": false,
	} {
		if got := strings.Contains(drafted(t, oneOperation(path, "")), "# Is this the sign-in route?"); got != want {
			t.Errorf("%s is marked: %t", path, got)
		}
	}
}

func TestOverlappingLinesSayWhatTheGatewayWillDo(t *testing.T) {
	got := rulesIn(t, drafted(t, `{openapi: 3.0.0, paths: {
		"/a/{x}": {put: {summary: Rename}}, "/a/{y}": {put: {summary: Pay}}, /a/b: {put: {}, post: {}}}}`))
	want := []draftedRule{{"POST /a/b", "step-up", ""}, {"PUT /a/b", "approval", ""}, {"PUT /a/{x}", "approval", ""}}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func FuzzDraftIsAClosedRulesFile(f *testing.F) {
	f.Add(sample(f, "shop.yaml"))
	f.Add(sample(f, "shop.har"))
	f.Add(manyOperations(4))
	f.Add("swagger: 2.0\nbasePath: /b\nx: &x {put: {}}\npaths: {'/{a}.json/{b+}/c:d': {<<: *x}, '/{rest...}': {post: {}}}")
	f.Fuzz(func(t *testing.T, input string) {
		text, err := From(strings.NewReader(input), "")
		if err != nil {
			if strings.Contains(err.Error(), "a fault in Stepgate") {
				t.Fatal(err)
			}
			return
		}
		accepted(t, text)
		for _, rule := range rulesIn(t, string(text)) {
			if rule.Require != "step-up" && rule.Require != "approval" {
				t.Errorf("%q needs no proof", rule)
			}
		}
		if again, _ := From(strings.NewReader(input), ""); !bytes.Equal(text, again) {
			t.Errorf("the same input gives:\n%s\nand:\n%s", text, again)
		}
	})
}

func FuzzOperationIsAtMostOneRule(f *testing.F) {
	f.Add("/a/{b-c}.json/{d}...{e}/{f+}/g:h/", "Pay {body.amount}\n")
	f.Add("/%2e/é x/{+a}/{a}:b/index.php/c", "\"")
	f.Fuzz(func(t *testing.T, path, summary string) {
		if text := drafted(t, oneOperation("/"+path, summary)); len(rulesIn(t, text)) > 1 {
			t.Errorf("one operation gives:\n%s", text)
		}
	})
}

// BenchmarkOperations reports a time for each operation, which stays level if the cost is linear.
func BenchmarkOperations(b *testing.B) {
	for _, count := range []int{100, 1000, 10_000} {
		input := manyOperations(count)
		text := []byte(drafted(b, input))
		run := func(name string, work func()) {
			b.Run(name+"/"+strconv.Itoa(count), func(b *testing.B) {
				for b.Loop() {
					work()
				}
				b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*count), "µs/operation")
			})
		}
		for _, format := range []struct{ name, start string }{{"json", ""}, {"yaml", "# YAML\n"}} {
			run("draft-"+format.name, func() {
				if _, err := From(strings.NewReader(format.start+input), ""); err != nil {
					b.Error(err)
				}
			})
		}
		run("check", func() {
			if file, err := rules.Parse(text); err != nil {
				b.Error(err)
			} else {
				file.Warnings()
			}
		})
	}
}
