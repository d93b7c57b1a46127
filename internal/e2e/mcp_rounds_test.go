package e2e

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"
)

// askingServer is an MCP server whose answer the test chooses. It keeps the bodies that reach it.
type askingServer struct {
	mu           sync.Mutex
	kind, answer string
	got          []string
}

func (a *askingServer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.got = append(a.got, r.Header.Get("Content-Encoding")+string(must(io.ReadAll(r.Body))))
	w.Header().Set("Content-Type", a.kind)
	fmt.Fprint(w, a.answer)
}

func (a *askingServer) answers(kind, answer string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.kind, a.answer = kind, answer
}

// received returns the bodies that have come since it was last called.
func (a *askingServer) received() (got []string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	got, a.got = a.got, nil
	return got
}

const (
	toolAsks = `{"jsonrpc":"2.0","id":1,"result":{"resultType":"input_required","requestState":"s1","inputRequests":{"sure":{"method":"elicitation/create"}}}}`
	toolDone = `{"jsonrpc":"2.0","id":1,"result":{"resultType":"complete","content":[]}}`

	ownAnswer  = `"stepgate_approval":{"action":"accept"}`
	nextRound  = `"requestState":"s1","inputResponses":{"sure":{"action":"accept"}},`
	since2026  = `"_meta":{"io.modelcontextprotocol/protocolVersion":"2026-07-28"},`
	mcpAskRule = `
caller: {name: mcp, header: {subject: Remote-User}}
default: public
rules:
  - {route: /mcp, mcp: {tools: [delete_repo]}, require: approval}
  - {route: /mcp, mcp: {tools: [deploy]}, require: approval, wait: 5m}`
)

// agents are two users of an MCP server that has two replicas of the gateway before it.
type agents struct {
	*service
	server    *askingServer
	dana, lee *user
	proxies   [2]string
}

func beforeAskingServer(t *testing.T) agents {
	a := agents{service: start(t), server: &askingServer{kind: "application/json", answer: toolDone}}
	a.dana, a.lee = a.enrolled(), a.enrolled()
	for name, u := range map[string]*user{"dana": a.dana, "lee": a.lee} {
		succeeds(t, settings{"DATABASE_URL": a.dbURL, "SECRET_KEY": a.key}.command(t, "users", "link", u.email, "mcp:"+name))
	}
	rules := "upstream: " + listening(t, a.server) + mcpAskRule
	a.proxies = [2]string{proxyFor(a.service, rules), proxyFor(a.service, rules)}
	return a
}

// post is Dana's message to one replica.
func (a agents) post(replica int, parts ...part) answer {
	_, got := send(a.t, a.proxies[replica], "POST /mcp", append([]part{header{"Remote-User", "dana"}, oneHost, acceptsMCP}, parts...)...)
	return got
}

// round is a call of delete_repo with more parameters.
func round(more string) raw { return deletionWith(`"name"`, since2026+more+`"name"`) }

func TestAnswerToStepgatesOwnQuestionNeverReachesTheServer(t *testing.T) {
	t.Parallel()
	a := beforeAskingServer(t)
	plain := func(body raw) []part { return []part{body} }
	inChunks := func(body raw) []part { return []part{body, chunked{}} }
	packed := func(body raw) []part {
		var out bytes.Buffer
		packer := gzip.NewWriter(&out)
		fmt.Fprint(packer, body)
		check(t, packer.Close())
		return []part{raw(out.String()), header{"Content-Encoding", "gzip"}}
	}
	const toolsOwn = `"sure":{"n":1.50e0,"s":"\u00e9<"}`
	for _, c := range []struct {
		approved, sent raw
		as             func(raw) []part
	}{
		{round(""), round(`"inputResponses":{` + ownAnswer + `},`), plain},
		{round(""), round(`"inputResp\u006fnses":{"st\u0065pgate_approval":{}},`), inChunks},
		{round(""), round(`"inputResponses":{` + ownAnswer + `},`), packed},
		{round(`"inputResponses":{` + toolsOwn + `},`), round(`"inputResponses":{` + ownAnswer + "," + toolsOwn + `},`), plain},
	} {
		a.dana.approve(linkInResult(a.post(0, c.as(c.approved)...)))
		a.post(0, c.as(c.sent)...).is("200")
		equal(t, a.server.received(), []string{string(c.approved)})
	}
}

func TestToolsOwnRoundsTakeOneApproval(t *testing.T) {
	t.Parallel()
	a := beforeAskingServer(t)
	for kind, asks := range map[string]string{
		"application/json":  toolAsks,
		"text/event-stream": ": hello\r\n\r\ndata: {\"method\":\"notifications/progress\"}\n\nevent: message\ndata: " + strings.Replace(toolAsks, ",", ",\r\ndata:", 1) + "\r\n\r\n",
	} {
		a.server.answers(kind, asks)
		a.dana.approve(linkInResult(a.post(0, round(""))))
		equal(t, a.post(0, round("")).body, asks)
		equal(t, a.post(1, round(nextRound)).body, asks)
		a.server.answers("application/json", toolDone)
		equal(t, a.post(0, round(nextRound)).body, toolDone)
		contains(t, a.post(1, round(nextRound)).body, "/approve#")
		equal(t, len(a.server.received()), 3)
		a.clock.advance(6 * time.Minute)
		a.dana = a.dana.signIn(a.dana.fresh())
	}
}

func TestOnlyTheRoundThatAToolAskedForSharesItsApproval(t *testing.T) {
	t.Parallel()
	a := beforeAskingServer(t)
	a.server.answers("application/json", toolAsks)
	approved := linkInResult(a.post(0, round("")))
	a.dana.approve(approved)
	a.post(0, round("")).is("200")
	changed := func(old, with string) raw { return raw(strings.Replace(string(round(nextRound)), old, with, 1)) }
	for _, other := range [][]part{
		{round("")},
		{changed(`"repo":"a"`, `"repo":"b"`)},
		{changed(`"s1"`, `"s2"`)},
		{changed(`"sure"`, `"unasked":{},"sure"`)},
		{changed(`"name"`, `"RequestState":"s2","name"`)},
		{round(nextRound), header{"Remote-User", "lee"}},
		{round(nextRound), from("192.0.2.1")},
	} {
		refused := a.post(1, other...)
		contains(t, refused.body, "/approve#")
		a.exec("DELETE FROM approvals WHERE confirmed_by = ''") // Only five links may wait.
	}
	a.decide(approved, "decline").is("200")
	contains(t, a.post(1, round(nextRound)).body, "declined")
	equal(t, len(a.server.received()), 1)
}

func TestOnlyTheAnswerToACallAsksForItsNextRound(t *testing.T) {
	t.Parallel()
	a := beforeAskingServer(t)
	for _, messages := range [][2]string{{strings.Replace(toolAsks, `"id":1`, `"id":2`, 1), toolDone}, {toolDone, toolAsks}} {
		a.server.answers("text/event-stream", "data: "+messages[0]+"\n\ndata: "+messages[1]+"\n\n")
		a.dana.approve(linkInResult(a.post(0, round(""))))
		a.post(0, round("")).is("200")
		contains(t, a.post(1, round(nextRound)).body, "/approve#")
		equal(t, len(a.server.received()), 1)
	}
}

func TestCancelledCallIsNoLongerHeldOnAnyReplica(t *testing.T) {
	t.Parallel()
	a, session := beforeAskingServer(t), header{"Mcp-Session-Id", "one"}
	cancel := func(id string) raw {
		return raw(`{"jsonrpc":"2.0","method":"notifications/cancelled","params":{"requestId":` + id + `}}`)
	}
	// The second time also shows that cancelling is no decline: the same call gets a new link.
	for _, cancellation := range []raw{cancel("1"), "[" + cancel("7") + "," + cancel("1.0") + "]"} {
		ended := make(chan answer, 1)
		go func() { ended <- a.post(0, raw(toolCall("deploy", "a")), session) }()
		var l link
		eventually(t, "the call to be held", func() bool {
			for _, pending := range a.dana.call("GET /mfa/approvals").items() {
				l = linkAt(pending.str("approveUrl"))
			}
			return l != ""
		})
		a.post(1, cancel("2"), session).is("200")
		a.post(1, cancel(`"1"`), session).is("200")
		a.post(1, cancel("1"), header{"Mcp-Session-Id", "two"}).is("200")
		a.post(1, cancel("1"), session, header{"Remote-User", "lee"}).is("200")
		a.post(1, cancel("1"), session, header{"Remote-User", ""}).is("200")
		equal(t, a.view(l).json["held"], true)

		a.post(1, cancellation, session).is("200")
		a.call("POST "+string(l)+"/confirm", obj{}, a.dana.fresh()).is("409 approval_closed")
		contains(t, (<-ended).body, `"isError":true`)
		lacks(t, strings.Join(a.server.received(), ""), "deploy")
	}
}
