//go:build clients

package e2e

import (
	"net/http"
	"net/url"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// goMCP is a server on the official Go SDK, with the gateway before it as its recipe says.
type goMCP struct {
	followed
	programs, direct string
}

func followGoMCP(t *testing.T, changes ...string) goMCP {
	m := goMCP{programs: t.TempDir()}
	succeeds(t, exec.Command("go", "-C", "testdata/mcpgo", "build", "-o", m.programs, "./..."))
	m.direct = launch(t, exec.Command(filepath.Join(m.programs, "server"))).await(t, `at (http://\S+)/\n`)
	m.followed = followRecipe(t, "mcp-go", append(changes, "http://127.0.0.1:3000", m.direct, "https://login.example.com", m.direct)...)
	return m
}

func (m goMCP) token(name, lifetime string) string {
	_, got := send(m.t, m.direct, "GET /tokens/"+name+"/"+lifetime)
	return got.is("200").str("token")
}

// hasDeleted requires all that the server has deleted so far.
func (m goMCP) hasDeleted(want ...string) {
	m.t.Helper()
	_, got := send(m.t, m.direct, "GET /deleted")
	equal(m.t, got.is("200").strings("deleted"), want)
}

func (m goMCP) client(token, tool, repo string) *exec.Cmd {
	return exec.Command(filepath.Join(m.programs, "client"), m.proxy+"/mcp", token, tool, repo)
}

func (m goMCP) post(target string, parts ...part) answer {
	_, got := send(m.t, m.proxy, "POST "+target, append([]part{acceptsMCP}, parts...)...)
	return got
}

// session begins a session of 2025.
func (m goMCP) session(token string) header {
	begun := m.post("/mcp", bearer(token), raw(`{"jsonrpc":"2.0","id":0,"method":"initialize",
		"params":{"protocolVersion":"2025-11-25","capabilities":{},"clientInfo":{"name":"agent","version":"1"}}}`))
	return header{"Mcp-Session-Id", begun.is("200").header.Get("Mcp-Session-Id")}
}

// bearers are an Authorization header each.
type bearers []string

func (b bearers) addTo(r *http.Request) {
	for _, token := range b {
		r.Header.Add("Authorization", "Bearer "+token)
	}
}

func TestClientGoMCPToolRunsOnlyAfterItsOwnCallersApproval(t *testing.T) {
	t.Parallel()
	m := followGoMCP(t)
	dana, lee := m.withPasskey("mcp:dana"), m.withPasskey("mcp:lee")
	danas, lees := m.token("dana", "1h"), m.token("lee", "1h")
	equal(t, succeeds(t, m.client(danas, "read_repo", "a")), "result: read a\n")

	// The first tool asks two questions of its own. The second has the same effect, and the file names neither.
	var deleted []string
	for tool, questions := range map[string]int{"delete_repo": 2, "tidy_up": 0} {
		agent := launch(t, m.client(danas, tool, tool))
		link := agent.await(t, printedLink+`\n`)
		equal(t, dana.awaitHeld(), link)
		m.call("POST "+linkPath(link)+"/confirm", lee.key.get(m.call("GET "+linkPath(link)))).is("401 otp_invalid")
		m.hasDeleted(deleted...)
		contains(t, dana.approveByPasskey(link).str("summary"), tool)
		<-agent.ended
		said := agent.output.String()
		contains(t, said, "result: deleted "+tool)
		equal(t, []int{strings.Count(said, "/approve#"), strings.Count(said, "Are you sure?")}, []int{1, questions})
		deleted = append(deleted, "dana/"+tool)
		m.hasDeleted(deleted...)
	}

	// Lee has stolen Dana's token and session, and has an approval of his own for the very same call.
	call, danasSession := raw(toolCall("tidy_up", "b")), m.session(danas)
	approve := func() { lee.approveByPasskey(printedLinkIn(t, m.post("/mcp", bearer(lees), call).body)) }
	approve()
	contains(t, m.post("/mcp", bearer(danas), danasSession, call).body, "This needs approval")
	m.post("/mcp", bearers{danas, lees}, danasSession, call).is("401 invalid_token")
	m.post("/mcp", bearers{lees, danas}, danasSession, call).is("401 invalid_token")
	m.post("/mcp", bearer(danas+", Bearer "+lees), danasSession, call).is("401 invalid_token")
	m.post("/mcp?access_token="+danas, bearer(lees), danasSession, call).is("400 malformed_request")
	m.post("/mcp", bearer(lees), danasSession, call).is("403") // The SDK binds a session to its user.
	m.hasDeleted(deleted...)
	approve()
	contains(t, m.post("/mcp", bearer(lees), m.session(lees), call).is("200").body, "deleted b")
	m.hasDeleted(append(deleted, "lee/b")...)
}

func TestClientMCPGetsTheLinkForATaskAndFindsOAuthAfterA401(t *testing.T) {
	t.Parallel()
	m := followGoMCP(t)
	m.withPasskey("mcp:dana")
	client, token := launchOrdered(t, "mcp-client-2025.mjs", m.proxy+"/mcp"), m.token("dana", "1h")

	printedLinkIn(t, client.outcome(client.begin(obj{"act": "task", "token": token, "tool": "tidy_up", "repo": "a"})).str("error"))
	got := client.outcome(client.begin(obj{"act": "call", "token": token, "expired": m.token("dana", "-1h"), "tool": "tidy_up", "repo": "a"}))
	contains(t, got.str("signInAt")+got.str("error"), m.direct+"/authorize?", "resource="+url.QueryEscape(m.proxy+"/mcp"))
	m.hasDeleted()
}

func TestClientMCPCallThatIsCancelledCannotBeApproved(t *testing.T) {
	t.Parallel()
	m := followGoMCP(t, "require: approval,", "require: approval, wait: 5m,")
	dana, client := m.withPasskey("mcp:dana"), launchOrdered(t, "mcp-client-2025.mjs", m.proxy+"/mcp")
	call := client.begin(obj{"act": "call", "token": m.token("dana", "1h"), "tool": "tidy_up", "repo": "a"})
	link := linkPath(dana.awaitHeld())
	shown := m.call("GET " + link)
	client.begin(obj{"act": "cancel"})
	contains(t, client.outcome(call).str("error"), "cancelled by its user")
	eventually(t, "the link to close", func() bool { return m.call("GET "+link).str("status") != "pending" })
	m.call("POST "+link+"/confirm", dana.key.get(shown)).is("409 approval_closed")
	m.hasDeleted()
}
