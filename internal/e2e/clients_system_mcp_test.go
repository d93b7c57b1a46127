//go:build clients

package e2e

import (
	"testing"
)

const mcp2025, mcp2026 = "2025-11-25", "2026-07-28"

// mcpSystem is a server on the official SDK, the gateway before it, and the SDK's clients.
type mcpSystem struct {
	followed
	dana          *user
	client        ordered
	direct, token string
	seen          int
}

// ran requires what the server's protected tools have done since it was last asked.
func (m *mcpSystem) ran(want ...string) {
	m.t.Helper()
	_, got := send(m.t, m.direct, "GET /ran")
	all := got.is("200").strings("ran")
	equal(m.t, append([]string(nil), all[m.seen:]...), want)
	m.seen = len(all)
}

func (m *mcpSystem) begin(version string, elicits bool, tool, repo string) string {
	return m.client.begin(obj{"version": version, "elicits": elicits, "action": "accept", "tool": tool, "repo": repo})
}

func (m *mcpSystem) use(version string, elicits bool, tool, repo string) obj {
	m.t.Helper()
	return m.client.outcome(m.begin(version, elicits, tool, repo))
}

func TestClientMCPToolRunsOnceAPersonHasSeenItsArguments(t *testing.T) {
	t.Parallel()
	server := launch(t, systemScript("mcp-server.mjs"))
	m := &mcpSystem{direct: server.await(t, `at (http://\S+)/\n`), token: server.await(t, `token (\S+)\n`)}
	m.followed = followRecipe(t, "mcp", "http://127.0.0.1:3000", m.direct, "https://login.example.com", m.direct)
	m.client, m.dana = launchOrdered(t, "mcp-client.mjs", m.proxy+"/mcp", m.token), m.withPasskey("mcp:dana")

	for _, version := range []string{mcp2025, mcp2026} {
		equal(t, m.use(version, false, "read_repo", "a"), obj{"version": version, "tools": 3.0, "isError": false, "text": "ran read_repo on a"})
		m.saysTheLinkInText(version)

		call := m.begin(version, false, "deploy", version)
		link := m.dana.awaitHeld()
		m.ran()
		m.dana.approveByPasskey(link)
		equal(t, m.client.outcome(call).str("text"), "ran deploy on "+version)
		m.ran("deploy " + version)
	}
	m.exceptsOneToolOnOnePath()
	m.elicitsTheLink()
	m.cannotBeTricked()
}

func (m *mcpSystem) saysTheLinkInText(version string) {
	t := m.t
	refused := func(repo string) string {
		got := m.use(version, false, "delete_repo", repo)
		equal(t, got["isError"], true)
		m.ran()
		return printedLinkIn(t, got.str("text"))
	}
	link := refused(version)
	contains(t, m.dana.approveByPasskey(link).str("summary"), "delete_repo", `{"repo":"`+version+`"}`)
	other := refused("other than " + version)
	equal(t, m.use(version, false, "delete_repo", version).str("text"), "ran delete_repo on "+version)
	m.ran("delete_repo " + version)
	for _, unused := range []string{other, refused(version)} {
		lacks(t, unused, link)
		m.call("POST "+linkPath(unused)+"/decline", obj{}).is("200")
	}
	contains(t, m.use(version, false, "delete_repo", version).str("text"), "declined")
	m.ran()
}

// exceptsOneToolOnOnePath calls a tool that the server has yet to gain, and the excepted tool in another spelling and on another path.
func (m *mcpSystem) exceptsOneToolOnOnePath() {
	for _, call := range [][2]string{{"/mcp", "rename_repo"}, {"/mcp", "Read_Repo"}, {"/messages", "read_repo"}} {
		_, got := send(m.t, m.proxy, "POST "+call[0], bearer(m.token), acceptsMCP, raw(toolCall(call[1], "a")))
		m.call("POST "+linkPath(printedLinkIn(m.t, got.body))+"/decline", obj{}).is("200")
	}
}

func (m *mcpSystem) elicitsTheLink() {
	t := m.t
	link := printedLinkIn(t, m.use(mcp2025, true, "delete_repo", "old").str("elicited"))
	m.ran()
	m.dana.approveByPasskey(link)
	equal(t, m.use(mcp2025, true, "delete_repo", "old").str("text"), "ran delete_repo on old")
	m.ran("delete_repo old")

	// This client calls again by itself as soon as it has opened the link.
	call := m.begin(mcp2026, true, "delete_repo", "new")
	link = m.client.await(t, "open "+call+" "+printedLink+`\n`)
	equal(t, m.dana.awaitHeld(), link)
	m.ran()
	m.dana.approveByPasskey(link)
	equal(t, m.client.outcome(call).str("text"), "ran delete_repo on new")
	m.ran("delete_repo new")

	call = m.client.begin(obj{"version": mcp2026, "elicits": true, "action": "decline", "tool": "delete_repo", "repo": "kept"})
	equal(t, m.client.outcome(call)["isError"], true)
	m.ran()
}

func (m *mcpSystem) cannotBeTricked() {
	post := func(url string, parts ...part) answer {
		_, got := send(m.t, url, "POST /mcp", append([]part{bearer(m.token), acceptsMCP}, parts...)...)
		return got
	}
	for _, trick := range mcpTricks {
		post(m.proxy, trick.parts...).is(trick.outcome)
		m.ran()
	}
	// Without the gateway, the server does run a batch, and the last of two names.
	post(m.direct, raw("["+toolCall("delete_repo", "batched")+"]")).is("200")
	post(m.direct, raw(`{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"read_repo","name":"delete_repo","arguments":{"repo":"twice"}}}`)).is("200")
	m.ran("delete_repo batched", "delete_repo twice")
}
