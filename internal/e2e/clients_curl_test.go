//go:build clients

package e2e

import (
	"io/fs"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	shellBlock = regexp.MustCompile("(?ms)^( *)```sh\n(.*?)^ *```$")
	// shellCommand is a here-document, or a line with its continuations; then what it should print.
	shellCommand = regexp.MustCompile(`(?m)^(.*<<'END'\n(?s:.*?)^END\n|(?:.*\\\n)*.+\n)(?:# (.*)\n)?`)
	curlCall     = regexp.MustCompile(`\bcurl +(-|["'$]|https?:|localhost|127\.)`)
)

func readPage(name string) string { return string(must(os.ReadFile("../../" + name))) }

func shellBlocks(name string) (blocks []string) {
	for _, found := range shellBlock.FindAllStringSubmatch(readPage(name), -1) {
		blocks = append(blocks, regexp.MustCompile("(?m)^"+found[1]).ReplaceAllString(found[2], ""))
	}
	return blocks
}

// paste runs blocks in one bash, in an empty folder. A "# ..." line is the start of what the command before it prints.
func paste(t *testing.T, env settings, ports *strings.Replacer, blocks []string) {
	t.Helper()
	commands := shellCommand.FindAllStringSubmatch(ports.Replace(strings.Join(blocks, "")), -1)
	script := "set -eo pipefail\ntrap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT\n"
	for _, command := range commands {
		if strings.HasPrefix(command[1], "#") {
			t.Fatalf("%q follows no command", command[1])
		}
		script += command[1] + `printf '\0'` + "\n"
	}
	program, bash := env.command(t), exec.Command("bash", "-c", script)
	bash.Dir = program.Dir
	bash.Env = append(program.Env, "PATH="+filepath.Dir(program.Path)+":"+os.Getenv("PATH"))
	outputs := strings.Split(succeeds(t, bash), "\x00")
	equal(t, len(outputs), len(commands)+1)
	for i, command := range commands {
		if !strings.HasPrefix(outputs[i], command[2]) {
			t.Errorf("%sprinted %q, and the page says %q", command[1], outputs[i], command[2])
		}
	}
}

func TestClientCurlPageRunsAsWritten(t *testing.T) {
	t.Parallel()
	s, _ := external(t).serve(t)
	paste(t, nil, strings.NewReplacer("http://127.0.0.1:8080", s.url), shellBlocks("docs/curl.md"))
}

// freePorts moves the three ports of docs/protect.md, and returns Stepgate's own.
func freePorts(t *testing.T) (port string, ports *strings.Replacer) {
	free := func() string {
		_, port, _ := net.SplitHostPort(freeAddress(t))
		return port
	}
	port = free()
	return port, strings.NewReplacer("8080", port, "8081", free(), "3000", free())
}

func TestClientCurlProtectPageRunsAsWritten(t *testing.T) {
	t.Parallel()
	page := shellBlocks("docs/protect.md")[3:]
	port, ports := freePorts(t)
	paste(t, external(t).and("LISTEN", "127.0.0.1:"+port), ports, slices.Concat(page[:2], shellBlocks("docs/curl.md")[:2], page[2:]))
}

// The pages' own tests walk what a browser does here. This does it with their requests.
func TestClientCurlProtectPageReachesAFirstApproval(t *testing.T) {
	t.Parallel()
	page := shellBlocks("docs/protect.md")[:3]
	port, ports := freePorts(t)
	call := strings.Split(page[2], "\n")[1]
	page = slices.Insert(page, 2, "sed -i 's/:300[0]$/:3000/' rules.yaml\n") // The draft names the page's port, which has been moved.
	post := func(path string) string { return "curl -sf -X POST http://127.0.0.1:8080" + path + " " }
	paste(t, external(t).and("LISTEN", "127.0.0.1:"+port), ports, append(page,
		"INVITE=$("+call+` | jq -r '.enrolUrl | capture("invite=(?<t>[^&]+)").t')`+"\n",
		"AUTH=\"Authorization: Bearer $("+post("/invitations/accept")+`--json "{\"token\":\"$INVITE\"}" | jq -r .authToken)"`+"\n",
		"SECRET=$("+post("/mfa/secret")+`-H "$AUTH" | jq -r .secret)`+"\n",
		post("/mfa/verify")+`-H "$AUTH" -H "X-2FA: $(stepgate totp $SECRET)"`+"\n",
		"KEY=$("+call+` | jq -r '.approveUrl | split("#")[1]')`+"\n",
		"curl -s http://127.0.0.1:8080/approval-links/$KEY | jq -r .summary\n# Transfer money\n",
		post("/approval-links/$KEY/confirm")+`-H "X-2FA: $(stepgate totp --next $SECRET)"`+"\n",
		call+"\n# paid\n"))
}

func TestClientCurlExamplesAreOnlyWhereTheyAreRun(t *testing.T) {
	t.Parallel()
	check(t, fs.WalkDir(os.DirFS("../.."), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && (entry.Name() == "node_modules" || entry.Name() == ".build") {
			return fs.SkipDir
		}
		if err != nil || filepath.Ext(name) != ".md" {
			return err
		}
		text := readPage(name)
		if name == "docs/curl.md" || name == "docs/protect.md" {
			text = shellBlock.ReplaceAllString(text, "")
		}
		if curlCall.MatchString(text) {
			t.Errorf("%s has a curl example that no test runs", name)
		}
		return nil
	}))
}
