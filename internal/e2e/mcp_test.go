package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

var acceptsMCP = header{"Accept", "application/json, text/event-stream"}

func toolCall(tool, repo string) string {
	return fmt.Sprintf(`{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":%q,"arguments":{"repo":%q}}}`, tool, repo)
}

// deletionWith is a call of the protected tool, with some of its text replaced.
func deletionWith(changes ...string) raw {
	return raw(strings.NewReplacer(changes...).Replace(toolCall("delete_repo", "a")))
}

const unreadMCP = "403 too_many_protected_fields"

// mcpTricks are ways to ask for delete_repo, from an outside caller who has no approval. A 200 is the challenge.
var mcpTricks = []struct {
	outcome string
	parts   []part
}{
	{unreadMCP, []part{"[" + deletionWith() + "]"}},
	{unreadMCP, []part{raw("["+toolCall("read_repo", "a")+",") + deletionWith(`"id":1,`, "") + "]"}},
	{unreadMCP, []part{"[[" + deletionWith() + "]]"}},
	{unreadMCP, []part{raw(toolCall("read_repo", "a")+"\n") + deletionWith()}},
	{"403 otp_required", []part{deletionWith(`"id":1,`, "")}},
	{"200", []part{deletionWith("delete_repo", `\u0064elete_repo`, "tools/call", `tools\/call`)}},
	{"200", []part{deletionWith("delete_repo", "Delete_Repo")}},
	{"200", []part{deletionWith("tools/call", "Tools/Call")}},
	{unreadMCP, []part{deletionWith(`"method"`, `"Method"`)}},
	{unreadMCP, []part{deletionWith(`"method"`, `"amount":500,"method"`)}},
	{unreadMCP, []part{deletionWith(`"method"`, `"method":"ping","METHOD"`)}},
	{unreadMCP, []part{deletionWith(`"method"`, `"method":"ping","method"`)}},
	{unreadMCP, []part{deletionWith(`"params"`, `"params":{"name":"read_repo"},"paramſ"`)}},
	{unreadMCP, []part{deletionWith(`"name"`, `"name":"read_repo","Name"`)}},
	{unreadMCP, []part{deletionWith(`"name"`, `"name":"read_repo","name"`)}},
	{unreadMCP, []part{deletionWith(`"arguments"`, `"arguments":{"repo":"b"},"Arguments"`)}},
	{unreadMCP, []part{deletionWith(`"repo"`, `"repo":"b","repo"`)}},
	{unreadMCP, []part{deletionWith(`"delete_repo"`, `["delete_repo"]`)}},
	{unreadMCP, []part{deletionWith(), header{"Mcp-Method", "tools/list"}}},
	{unreadMCP, []part{deletionWith(), header{"Mcp-Method", "tools/call"}, header{"Mcp-Name", "read_repo"}}},
	{unreadMCP, []part{raw(toolCall("read_repo", "a")), header{"Mcp-Name", "delete_repo"}}},
	{unreadMCP, []part{raw(toolCall("read_repo", "a")), header{"Mcp_Name", "=?base64?ZGVsZXRlX3JlcG8=?="}}},
	{unreadMCP, []part{deletionWith("tools/call", "ping"), header{"Mcp-Method", "tools/call"}, header{"Mcp-Name", "delete_repo"}}},
	{unreadMCP, []part{header{"Mcp-Method", "tools/call"}, header{"Mcp-Name", "delete_repo"}}},
	{unreadMCP, []part{deletionWith(), header{"Content-Type", "application/json; charset=utf-16"}}},
}

// beforeMCP protects delete_repo of an upstream that counts what reaches it.
func beforeMCP(t *testing.T, query string) (dana *user, api *upstream, post func(parts ...part) answer) {
	s, api := start(t), &upstream{}
	dana = s.enrolled()
	succeeds(t, settings{"DATABASE_URL": s.dbURL, "SECRET_KEY": s.key}.command(t, "users", "link", dana.email, "mcp:dana"))
	proxy := proxyFor(s, "upstream: "+listening(t, api)+`
caller: {name: mcp, header: {subject: Remote-User}}
default: public
rules:
  - {route: /mcp, mcp: {tools: [delete_repo]}, require: approval}
  - {route: POST /mcp, when: has(query.reset), require: step-up}`)
	return dana, api, func(parts ...part) answer {
		_, got := send(t, proxy, "POST /mcp"+query, append([]part{header{"Remote-User", "dana"}, acceptsMCP}, parts...)...)
		return got
	}
}

// linkInResult finds the link in the text of a tool's result.
func linkInResult(refused answer) link {
	refused.t.Helper()
	_, key, _ := strings.Cut(refused.is("200").body, "/approve#")
	key, _, _ = strings.Cut(key, " ")
	return linkAt("#" + key)
}

func TestNoWayOfCallingAProtectedToolReachesTheServer(t *testing.T) {
	t.Parallel()
	_, api, post := beforeMCP(t, "")
	for i, trick := range mcpTricks {
		if got := post(trick.parts...); got.outcome() != trick.outcome || api.calls.Load() != 0 {
			t.Fatalf("trick %d: got %s after %d calls, want %s", i, got.body, api.calls.Load(), trick.outcome)
		}
	}
	post(raw(toolCall("read_repo", "delete_repo")), header{"Mcp-Method", "tools/call"}, header{"Mcp-Name", "read_repo"}).is("200")
	post(raw("[" + toolCall("read_repo", "a") + `,{"jsonrpc":"2.0","method":"notifications/initialized"}]`)).is("200")
	equal(t, api.calls.Load(), 2)
}

func TestApprovalOfAToolCoversItsArgumentsOnce(t *testing.T) {
	t.Parallel()
	dana, api, post := beforeMCP(t, "")
	dana.approve(linkInResult(post(deletionWith())))
	for _, other := range []raw{
		deletionWith(`"a"`, `"b"`), deletionWith(`"a"`, `"a","force":true`), deletionWith(`"name"`, `"task":{},"name"`),
		deletionWith(`"name"`, `"inputResponses":{"also":{"action":"accept","content":{"backups":true}}},"name"`),
	} {
		contains(t, post(other).is("200").body, "This needs approval")
	}
	post("[" + deletionWith() + "," + deletionWith() + "]").is(unreadMCP)
	equal(t, api.calls.Load(), 0)

	again := deletionWith(`"id":1`, `"id":"two"`, `"name"`, `"_meta": {"progressToken": 2}, "name"`)
	equal(t, post(again).is("200").str("body"), string(again))
	contains(t, post(again).is("200").body, `"id":"two"`, `"isError":true`)
	equal(t, api.calls.Load(), 1)
}

func TestToolCallDoesNotDisguiseWhatAnotherRuleProtects(t *testing.T) {
	t.Parallel()
	dana, api, post := beforeMCP(t, "?reset=all")
	l := linkInResult(post(deletionWith()))
	shown := dana.s.view(l)
	equal(t, []any{shown.str("summary"), shown.json["doubtful"]}, []any{"POST /mcp", true})
	dana.approve(l)
	linkInResult(post(deletionWith(`"id":1`, `"id":2`)))
	equal(t, api.calls.Load(), 0)
	post(deletionWith()).is("200")
	equal(t, api.calls.Load(), 1)
}

func TestRulesCheckWarnsOfAnMCPServersOtherPaths(t *testing.T) {
	t.Parallel()
	checked := func(route string) string {
		file := filepath.Join(t.TempDir(), "rules.yaml")
		check(t, os.WriteFile(file, []byte(`rules: [{route: "`+route+`", mcp: {tools: [delete_repo]}, require: approval}]`), 0o600))
		return succeeds(t, settings{}.command(t, "rules", "check", file))
	}
	contains(t, checked("/mcp"), "warning: line 1", "only path checked", "/messages")
	lacks(t, checked("/{rest...}"), "only path checked")
}
