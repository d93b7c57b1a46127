//go:build clients

package e2e

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stepgate/stepgate/internal/server"
)

// publisher is Dana, signed in to Verdaccio through the gateway.
type publisher struct {
	npmUser
	account *user
	storage string
}

// publishingUnder protects publishing with some keys of a rule.
func publishingUnder(t *testing.T, keys string) publisher {
	dir, address, s := t.TempDir(), freeAddress(t), start(t)
	verdaccio := launch(t, systemScript("node_modules/verdaccio/bin/verdaccio", "--config", writeIn(t, dir, "config.yaml", verdaccioSettings), "--listen", address))
	f := followed{service: s, env: settings{"DATABASE_URL": s.dbURL, "SECRET_KEY": s.key}}
	f.proxy = proxyFor(s, "upstream: "+awaitPort(t, verdaccio, address)+`
preserveHost: true
formOverride: false
caller: {name: npm, whoami: {url: /-/whoami, subject: /username}}
default: public
rules: [{route: "PUT /{package}", `+keys+"}]", func(c *server.Config) { c.Issuer.URL = s.url })
	return publisher{signInToVerdaccio(f, "dana"), f.withApp("npm:dana"), dir + "/storage"}
}

// installed returns the one file of testdata/clients that a pattern matches. Each platform has a package of its own.
func installed(t *testing.T, pattern string) string {
	found := must(filepath.Glob("testdata/clients/node_modules/" + strings.ReplaceAll(pattern, "OS", runtime.GOOS)))
	if len(found) == 0 {
		t.Fatalf("no %s is installed: run make test-clients", pattern)
	}
	return must(filepath.Abs(found[0]))
}

// shell runs a command line with telemetry and update checks off.
func (p publisher) shell(line string, terminal bool) *exec.Cmd {
	cmd := p.run("sh", "-c", line)
	if terminal {
		cmd = p.run("script", "--quiet", "--flush", "--return", "--command", "stty cols 250 rows 50; "+line, "/dev/null")
	}
	cmd.Env = append(cmd.Env, "DO_NOT_TRACK=1", "NO_COLOR=1", "pnpm_config_update_notifier=false", "YARN_ENABLE_TELEMETRY=0",
		"YARN_NPM_REGISTRY_SERVER="+p.registry, "YARN_NPM_AUTH_TOKEN="+p.token, "YARN_UNSAFE_HTTP_WHITELIST=127.0.0.1")
	return cmd
}

// typesInto starts a command in a terminal, and returns its keyboard too.
func (p publisher) typesInto(line string) (*process, io.Writer) {
	cmd := p.shell(line, true)
	keyboard := must(cmd.StdinPipe())
	return launch(p.t, cmd), keyboard
}

func (p publisher) ends(running *process) {
	p.t.Helper()
	eventually(p.t, "the client to end", func() bool {
		select {
		case <-running.ended:
			return true
		default:
			return false
		}
	})
	if !running.cmd.ProcessState.Success() {
		p.t.Fatalf("%v failed:\n%s", running.cmd.Args, running.output)
	}
}

func (p publisher) hasPublished(versions int) {
	p.t.Helper()
	equal(p.t, len(must(filepath.Glob(p.storage+"/*/*.tgz"))), versions)
}

func TestClientYarnShowsTheLinkAndAsksForACode(t *testing.T) {
	t.Parallel()
	p, yarn := publishingUnder(t, "require: step-up"), "node "+installed(t, "@yarnpkg/cli-dist/bin/yarn.js")
	p.writePackage("kit", "1.0.0", "small")
	writeIn(t, p.home, "yarn.lock", "")
	succeeds(t, p.shell(yarn+" install", false))
	link := printedLinkIn(t, fails(t, p.shell(yarn+" npm publish", false)))
	p.hasPublished(0)
	p.account.approve(linkAt(link))
	succeeds(t, p.shell(yarn+" npm publish", false))
	p.hasPublished(1)

	p.writePackage("kit", "1.0.1", incompressible(2<<20))
	running, keyboard := p.typesInto(yarn + " npm publish")
	link = running.await(t, printedLink+`\s`)
	running.await(t, `(One-time password)`)
	p.hasPublished(1)
	p.account.approve(linkAt(link))
	fmt.Fprint(keyboard, "ok\r")
	p.ends(running)
	p.hasPublished(2)

	p.writePackage("kit", "1.0.2", "small")
	succeeds(t, p.shell(yarn+" npm publish --otp "+p.account.fresh()[1], false))
	p.hasPublished(3)
}

func TestClientBunPublishesOnceTheLinkIsApproved(t *testing.T) {
	t.Parallel()
	p, bun := publishingUnder(t, "require: step-up"), installed(t, "@oven/bun-OS-*/bin/bun")
	for i, content := range []string{"small", incompressible(2 << 20)} {
		p.writePackage("kit", fmt.Sprint("1.0.", i), content)
		running, keyboard := p.typesInto(bun + " publish")
		link := running.await(t, printedLink+`\s`)
		running.await(t, `(Enter OTP)`)
		p.hasPublished(i)
		p.account.approve(linkAt(link))
		fmt.Fprint(keyboard, "ok\r")
		p.ends(running)
		p.hasPublished(i + 1)
	}
}

func TestClientPnpmPublishesAWorkspaceWithOneProofInAWindow(t *testing.T) {
	t.Parallel()
	p := publishingUnder(t, "require: step-up, within: 2m, window: publish")
	publish := installed(t, "@pnpm/exe.OS-*/pnpm") + " -r publish --no-git-checks"
	writeIn(t, p.home, "pnpm-workspace.yaml", "packages: [a, b, c]")
	release := func(version string) {
		for _, name := range []string{"a", "b", "c"} {
			check(t, os.MkdirAll(filepath.Join(p.home, name), 0o700))
			writeIn(t, p.home, name+"/package.json", fmt.Sprintf(`{"name":"kit-%s","version":%q}`, name, version))
		}
	}
	release("1.0.0")
	printedLinkIn(t, fails(t, p.shell(publish, false)))
	p.hasPublished(0)
	succeeds(t, p.shell(publish+" --otp "+p.account.fresh()[1], false))
	p.hasPublished(3)

	p.account.s.clock.advance(6 * time.Minute)
	release("1.0.1")
	running, _ := p.typesInto(publish)
	link := running.await(t, printedLink+`\s`)
	p.hasPublished(3)
	p.account.approve(linkAt(link))
	p.ends(running)
	p.hasPublished(6)
}
