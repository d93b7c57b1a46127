//go:build clients

package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// writesIn counts an OpenAPI file's writes without the code under test.
func writesIn(t *testing.T, path string) (count int) {
	var file struct {
		Paths map[string]struct{ Post, Put, Patch, Delete *struct{} }
	}
	check(t, json.Unmarshal(must(os.ReadFile(path)), &file))
	for _, item := range file.Paths {
		for _, operation := range []*struct{}{item.Post, item.Put, item.Patch, item.Delete} {
			if operation != nil {
				count++
			}
		}
	}
	return count
}

func TestClientPublishedOpenAPIFilesBecomeClosedFiles(t *testing.T) {
	t.Parallel()
	for file, lines := range map[string][]string{
		"@octokit/openapi/generated/api.github.com.json": {
			`{route: "DELETE /repos/{owner}/{repo}", require: approval, describe: "Delete a repository"}`,
			`{route: "POST /repos/{owner}/{repo}/issues", require: step-up, describe: "Create an issue"}`,
		},
		"@octokit/openapi/generated/api.github.com.deref.json": {`{route: "POST /user/keys", require: approval`},
		"@netlify/open-api/dist/swagger.json":                  {`{route: "POST /api/v1/sites", require: step-up, describe: "Create a site"}`},
		"@directus/specs/dist/openapi.json":                    {`{route: "POST /roles", require: approval`, "# Is this the sign-in route?"},
	} {
		t.Run(file, func(t *testing.T) {
			source := "testdata/descriptions/node_modules/" + file
			draft, _ := checkedDraft(t, source)
			contains(t, draft, lines...)
			equal(t, strings.Count(draft, "{route: "), writesIn(t, source))
		})
	}
}

const recordedPage = `<!doctype html>
<form method="post" action="/login"><input name="password" value="form-secret"></form>
<script type="module">
const at = (host) => "http://" + host + ":" + location.port;
await fetch(at("stats.test") + "/collect", {method: "POST", mode: "no-cors"});
await fetch(at("api.shop.test") + "/payments", {method: "POST", mode: "no-cors", body: "body-secret"});
await fetch("/notes/17?key=query-secret", {method: "PUT", headers: {Authorization: "Bearer header-secret"}});
await fetch("/notes/18", {method: "PUT"});
await fetch("/shares/Zk3vQ9xT1mPa7LwE", {method: "DELETE"});
await fetch("/reports");
document.forms[0].submit();
</script>`

func TestClientChromiumRecordingBecomesAClosedFile(t *testing.T) {
	t.Parallel()
	shop := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Set-Cookie", "sid=cookie-secret")
		w.Header().Set("Content-Type", "text/html")
		if r.URL.Path == "/" {
			fmt.Fprint(w, recordedPage)
		}
	}))
	defer shop.Close()
	har := filepath.Join(t.TempDir(), "shop.har")
	succeeds(t, exec.Command("node", "testdata/descriptions/record.mjs",
		must(exec.LookPath("chromium")), strings.Replace(shop.URL, "127.0.0.1", "www.shop.test", 1), har))
	private := []string{"form-secret", "body-secret", "query-secret", "header-secret", "cookie-secret", "Zk3vQ9xT1mPa7LwE", "/collect", "/reports"}
	contains(t, string(must(os.ReadFile(har))), private...)

	draft, path := checkedDraft(t, har)
	lacks(t, draft, private...)
	contains(t, draft, "Writes to other hosts are left out: stats.test:", `
rules:
  - {route: "POST /login", require: step-up} # Is this the sign-in route?
  - {route: "PUT /notes/{id}", require: step-up}
  - {route: "POST /payments", require: approval}
  - {route: "DELETE /shares/{id}", require: approval}

`)
	contains(t, succeeds(t, settings{}.command(t, "rules", "explain", path, "PUT", "/notes/99")), "step-up")
}
