//go:build clients

package e2e

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const verdaccioSettings = `
storage: ./storage
auth: {htpasswd: {file: ./htpasswd}}
uplinks: {}
web: {enable: false}
middlewares: {audit: {enabled: false}}
packages: {"**": {access: $all, publish: $authenticated, unpublish: $authenticated}}
log: {type: stdout, format: pretty, level: warn}
`

// npmUser is someone signed in to Verdaccio through the gateway, with a folder to work in.
type npmUser struct {
	t                     *testing.T
	home, registry, token string
}

func signInToVerdaccio(f followed, name string) npmUser {
	n := npmUser{t: f.t, home: f.t.TempDir(), registry: f.proxy}
	_, created := send(n.t, f.proxy, "PUT /-/user/org.couchdb.user:"+name, obj{"name": name, "password": goodPassword})
	n.token = created.is("201").str("token")
	writeIn(n.t, n.home, ".npmrc", fmt.Sprintf("registry=%s/\n%s/:_authToken=%s\n", f.proxy, strings.TrimPrefix(f.proxy, "http:"), n.token)+
		"audit=false\nfund=false\nupdate-notifier=false\nbrowser=false\nprogress=false\nfetch-retries=0\n")
	return n
}

func (n npmUser) run(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env = n.home, []string{"HOME=" + n.home, "PATH=" + os.Getenv("PATH"), "npm_config_registry=" + n.registry}
	return cmd
}

func (n npmUser) writePackage(name, version, content string) {
	writeIn(n.t, n.home, "package.json", fmt.Sprintf(`{"name":%q,"version":%q,"files":["data"]}`, name, version))
	writeIn(n.t, n.home, "data", content)
}

// inTerminal runs npm until it shows a link, and then, once that is approved, to its end.
func (n npmUser) inTerminal(args string, approve func(link string)) {
	n.t.Helper()
	cmd := n.run("script", "--quiet", "--flush", "--return", "--command", "npm "+args, "/dev/null")
	must(cmd.StdinPipe()) // It stays open, as a keyboard does.
	p := launch(n.t, cmd)
	approve(p.await(n.t, `Authenticate your account at:\s+`+printedLink+`\s`))
	if <-p.ended; !cmd.ProcessState.Success() {
		n.t.Fatalf("npm %s failed:\n%s", args, p.output)
	}
}

// logsIn types a name and the password into npm login.
func (n npmUser) logsIn(name string) {
	n.t.Helper()
	cmd := n.run("script", "--quiet", "--flush", "--return", "--command", "npm login", "/dev/null")
	keyboard, p := must(cmd.StdinPipe()), launch(n.t, cmd)
	p.await(n.t, "(Username:)")
	fmt.Fprintln(keyboard, name)
	p.await(n.t, "(Password:)")
	fmt.Fprintln(keyboard, goodPassword)
	<-p.ended
	contains(n.t, p.output.String(), "Logged in")
}

func TestClientNpmPublishesToVerdaccioOnlyWithASecondFactor(t *testing.T) {
	t.Parallel()
	dir, address := t.TempDir(), freeAddress(t)
	verdaccio := launch(t, systemScript("node_modules/verdaccio/bin/verdaccio", "--config", writeIn(t, dir, "config.yaml", verdaccioSettings), "--listen", address))
	f := followRecipe(t, "verdaccio", "127.0.0.1:4873", address)
	direct := awaitPort(t, verdaccio, address)
	// Verdaccio's own list of versions, and the tarballs on its disk.
	has := func(versions ...string) {
		t.Helper()
		_, listed := send(t, direct, "GET /@acme%2fkit")
		equal(t, slices.Sorted(maps.Keys(listed.field("versions"))), versions)
		equal(t, len(must(filepath.Glob(dir+"/storage/@acme/kit/*.tgz"))), len(versions))
	}
	dana, lee, kim := signInToVerdaccio(f, "dana"), signInToVerdaccio(f, "lee"), signInToVerdaccio(f, "kim")
	npmUser{t: t, home: t.TempDir(), registry: f.proxy}.logsIn("dana")
	danasApp, leesPasskey, kimsApp := f.withApp("npm:dana"), f.withPasskey("npm:lee"), f.withApp("npm:kim")
	approveWhileItHas := func(versions ...string) func(string) {
		return func(link string) {
			has(versions...)
			contains(t, leesPasskey.approveByPasskey(link).str("summary"), "PUT /@acme%2fkit")
		}
	}
	large := incompressible(5 << 20)

	dana.writePackage("@acme/kit", "1.0.0", large)
	contains(t, fails(t, dana.run("npm", "publish")), "EOTP", "/approve#")
	has()
	succeeds(t, dana.run("npm", "publish", "--otp", danasApp.codeAt(1)))
	has("1.0.0")

	lee.writePackage("@acme/kit", "1.0.1", "small")
	lee.inTerminal("publish", approveWhileItHas("1.0.0"))
	lee.writePackage("@acme/kit", "1.0.2", large)
	lee.inTerminal("publish", approveWhileItHas("1.0.0", "1.0.1"))
	has("1.0.0", "1.0.1", "1.0.2")

	kim.writePackage("app", "1.0.0", "")
	succeeds(t, kim.run("npm", "install", "@acme/kit"))
	equal(t, string(must(os.ReadFile(kim.home+"/node_modules/@acme/kit/data"))) == large, true)
	contains(t, string(must(os.ReadFile(kim.home+"/package-lock.json"))), f.proxy+"/@acme/kit/-/kit-1.0.2.tgz")

	lee.inTerminal("unpublish @acme/kit@1.0.2", approveWhileItHas("1.0.0", "1.0.1", "1.0.2"))
	has("1.0.0", "1.0.1")
	succeeds(t, kim.run("npm", "unpublish", "@acme/kit@1.0.1", "--otp", kimsApp.codeAt(1)))
	has("1.0.0")

	// The window is not for publishing, and no other way to change a package is open.
	for route, by := range map[string]npmUser{
		"PUT /app": kim, "PUT /@acme%2fkit": kim, "DELETE /@acme%2fkit/-rev/1": dana,
		"POST /-/package/@acme%2fkit/dist-tags/next": dana, "PUT /-/package/@acme%2fkit/dist-tags/next": dana,
		"POST /-/npm/v1/tokens": lee,
	} {
		_, got := send(t, f.proxy, route, bearer(by.token), raw(`"1.0.0"`))
		got.is("403 otp_required")
	}
	has("1.0.0")
	// What the recipe leaves open for npm login does not publish a package named "-".
	for _, route := range []string{"PUT /-/user/x", "PUT /-/user/x/-rev/1"} {
		_, got := send(t, f.proxy, route, bearer(dana.token), obj{"name": "-", "versions": obj{}, "_attachments": obj{}})
		contains(t, got.is("400").body, "password")
	}
	// An audit needs no proof. The 500 is Verdaccio's own, since its audit plugin is turned off here.
	for _, address := range []string{direct, f.proxy} {
		_, audited := send(t, address, "POST /-/npm/v1/security/advisories/bulk", gzipped(`{"@acme/kit":["1.0.0"]}`), asGzip)
		audited.is("500")
	}
}
