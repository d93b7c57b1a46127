//go:build clients

package e2e

import (
	"crypto/rand"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// followed is the built program, in front of a real system as one of docs/recipes.md says.
type followed struct {
	*service
	env   settings
	proxy string
}

const recipeSecret = "JWT_SECRET=thirty-two bytes that only this test knows"

// recipeFile returns a file of docs/examples/recipes with its addresses replaced.
func recipeFile(name string, addresses ...string) string {
	return strings.NewReplacer(addresses...).Replace(string(must(os.ReadFile("../../docs/examples/recipes/" + name))))
}

func followRecipe(t *testing.T, name string, addresses ...string) followed {
	return followRules(t, recipeFile(name+".yaml", addresses...))
}

func followRules(t *testing.T, rules string) followed {
	env := external(t)
	env["RULES"], env["PROXY_LISTEN"] = writeIn(t, t.TempDir(), "rules.yaml", rules), "127.0.0.1:0"
	env["PASSKEY_DOMAIN"], env["PASSKEY_ORIGINS"], env["TRUSTED_PROXIES"], env["RATE_LIMIT"] = "example.com", pageOrigin, "127.0.0.1", "0"
	serve := env.command(t, "serve", "--dev")
	serve.Env = append(serve.Env, recipeSecret)
	p := launch(t, serve)
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(strings.Join(regexp.MustCompile(`.*(level=(WARN|ERROR)|route="gateway ).*`).FindAllString(p.output.String(), 30), "\n"))
		}
	})
	return followed{p.service(t), env, p.await(t, `msg=proxying url=(\S+) `)}
}

func writeIn(t *testing.T, dir, name, text string) (path string) {
	path = filepath.Join(dir, name)
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// withApp links a caller to a new account that has one code to spend.
func (f followed) withApp(caller string) *user { return f.link(f.enrolled(), caller) }

// withPasskey links a caller to a new account that can approve any number of links.
func (f followed) withPasskey(caller string) *user {
	u := f.signUp()
	u.addPasskey()
	return f.link(u, caller)
}

func (f followed) link(u *user, caller string) *user {
	succeeds(f.t, f.env.command(f.t, "users", "link", u.email, caller))
	return u
}

const printedLink = `(http://[\w.:]+/approve#[\w-]+)`

// printedLinkIn returns the approval link that a client has shown.
func printedLinkIn(t *testing.T, text string) string {
	t.Helper()
	link := regexp.MustCompile(printedLink).FindString(text)
	if link == "" {
		t.Fatalf("no link is in:\n%s", text)
	}
	return link
}

func linkPath(link string) string {
	_, key, _ := strings.Cut(link, "#")
	return "/approval-links/" + key
}

// approveByPasskey returns what the person was shown.
func (u *user) approveByPasskey(link string) answer {
	u.s.t.Helper()
	shown := u.s.call("GET " + linkPath(link)).is("200")
	u.s.call("POST "+linkPath(link)+"/confirm", u.key.get(shown)).is("200")
	return shown
}

// awaitHeld returns the link of a request that is waiting, and so has told its client nothing.
func (u *user) awaitHeld() (link string) {
	u.s.t.Helper()
	eventually(u.s.t, "a request to be held", func() bool {
		for _, pending := range u.call("GET /mfa/approvals").is("200").items() {
			if link = pending.str("approveUrl"); u.s.call("GET " + linkPath(link)).json["held"] == true {
				return true
			}
		}
		return false
	})
	return link
}

func systemScript(args ...string) *exec.Cmd {
	cmd := exec.Command("node", args...)
	cmd.Dir, cmd.Env = "testdata/systems", append(os.Environ(), recipeSecret)
	return cmd
}

// ordered is a client that takes orders, as testdata/systems/orders.mjs reads them.
type ordered struct {
	*process
	t      *testing.T
	orders io.Writer
}

func launchOrdered(t *testing.T, args ...string) ordered {
	cmd := systemScript(args...)
	orders := must(cmd.StdinPipe())
	return ordered{launch(t, cmd), t, orders}
}

func (o ordered) begin(order obj) (id string) {
	order["id"] = rand.Text()
	check(o.t, json.NewEncoder(o.orders).Encode(order))
	return order.str("id")
}

func (o ordered) outcome(id string) (outcome obj) {
	o.t.Helper()
	check(o.t, json.Unmarshal([]byte(o.await(o.t, "done "+id+` (.*)\n`)), &outcome))
	if outcome["thrown"] != nil {
		o.t.Fatalf("the client threw %v", outcome)
	}
	return outcome
}
