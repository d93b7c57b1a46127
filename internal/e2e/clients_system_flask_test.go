//go:build clients

package e2e

import (
	"net/http"
	"os/exec"
	"strings"
	"testing"
)

// flaskBank is testdata/systems/flask_bank.py behind Stepgate.
type flaskBank struct {
	followed
	// via is what a proxy in front adds to each request.
	via []part
}

// openFlaskBank takes further keys of the rules file and of its caller, and the app's arguments.
func openFlaskBank(t *testing.T, fileKeys, callerKeys string, args ...string) flaskBank {
	app := launch(t, exec.Command("/usr/bin/python3", append([]string{"testdata/systems/flask_bank.py"}, args...)...))
	return flaskBank{followed: followRules(t, "upstream: "+app.await(t, `at (http://\S+)/\n`)+`
default: public
rules:
  - {route: POST /transfers, require: approval}
  - {route: POST /settings, require: step-up, within: 10m}
caller:
  name: bank
  whoami: {url: /me, send: [Cookie], cookie: session, subject: /name}
  `+callerKeys+"\n"+fileKeys)}
}

func (b flaskBank) done() string {
	_, got := send(b.t, b.proxy, "GET /done", b.via...)
	return got.is("200").body
}

// bankVisitor keeps the last cookie that it was given, as a browser does. A copy keeps the cookie of that moment.
type bankVisitor struct {
	bank   flaskBank
	cookie string
}

func (b flaskBank) logIn(name string) *bankVisitor {
	v := &bankVisitor{bank: b}
	v.ask("POST /login/" + name).is("200")
	return v
}

func (v *bankVisitor) ask(route string, parts ...part) answer {
	v.bank.t.Helper()
	_, got := send(v.bank.t, v.bank.proxy, route, append(append(parts, header{"Cookie", v.cookie}), v.bank.via...)...)
	for _, line := range got.header.Values("Set-Cookie") {
		cookie := must(http.ParseSetCookie(line))
		v.cookie = cookie.Name + "=" + cookie.Value
	}
	return got
}

// browse requires that an ordinary request changes the cookie.
func (v *bankVisitor) browse() {
	v.bank.t.Helper()
	before := v.cookie
	v.ask("GET /me").is("200")
	lacks(v.bank.t, v.cookie, before)
}

func TestClientFlaskKeepsItsApprovalAndWindowWhileItsCookieChanges(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ session, otherNetwork, otherSignIn string }{
		"subject": {"subject", "403 otp_required", "200"},
		"pointer": {"/signIn/id", "200", "403 otp_required"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b := openFlaskBank(t, "", "session: "+c.session)
			account, dana, lee := b.withPasskey("bank:dana"), b.logIn("dana"), b.logIn("lee")
			b.withPasskey("bank:lee")
			transfer, settings := dana.ask("POST /transfers").approvalLink(), dana.ask("POST /settings").approvalLink()
			dana.browse()
			account.approveByPasskey(transfer)
			account.approveByPasskey(settings)
			lee.ask("POST /transfers").is("403 otp_required")
			equal(t, b.done(), "")

			dana.ask("POST /transfers").is("200")
			dana.ask("POST /transfers").is("403 otp_required")
			for range 3 {
				dana.browse()
				dana.ask("POST /settings").is("200")
			}
			lee.ask("POST /settings").is("403 otp_required")
			equal(t, b.done(), "dana:transfers dana:settings dana:settings dana:settings")

			dana.ask("POST /settings", from("203.0.113.9")).is(c.otherNetwork)
			b.logIn("dana").ask("POST /settings").is(c.otherSignIn)
		})
	}
}

func TestClientFlaskLinkHoldsForTheSentAndTheRenewedCookie(t *testing.T) {
	t.Parallel()
	b := openFlaskBank(t, "", "")
	account := b.withPasskey("bank:dana")
	challenge := func() (link string, sent, renewed bankVisitor) {
		dana := b.logIn("dana")
		sent = *dana
		link = dana.ask("POST /transfers").approvalLink()
		lacks(t, dana.cookie, sent.cookie)
		return link, sent, *dana
	}

	// The app counts requests in its cookie, so its count includes whoami's only if it is sent the renewed cookie.
	link, sent, renewed := challenge()
	account.approveByPasskey(link)
	equal(t, sent.ask("POST /transfers").is("200").json["requests"], any(2.0))
	renewed.ask("POST /transfers").is("403 otp_required")

	link, sent, renewed = challenge()
	account.approveByPasskey(link)
	equal(t, renewed.ask("POST /transfers").is("200").json["requests"], any(3.0))
	sent.ask("POST /transfers").is("403 otp_required")
	// The client is left with the app's last cookie, and not with whoami's.
	account.approveByPasskey(renewed.ask("POST /transfers").approvalLink())
	equal(t, renewed.ask("POST /transfers").is("200").json["requests"], any(6.0))

	link, sent, renewed = challenge()
	b.call("POST "+linkPath(link)+"/decline", obj{"notMe": true}).is("200")
	sent.ask("POST /settings").is("403 approval_declined")
	renewed.ask("POST /settings").is("403 approval_declined")
	b.logIn("dana").ask("POST /settings").is("403 otp_required")
	equal(t, b.done(), "dana:transfers dana:transfers dana:transfers")
}

func TestClientFlaskTrialLogsThatSessionsKeepChanging(t *testing.T) {
	t.Parallel()
	b := openFlaskBank(t, "enforce: false", "")
	dana, lee := b.logIn("dana"), b.logIn("lee")
	for range 10 {
		steady := *lee // This client always sends its first cookie.
		steady.ask("POST /transfers").is("200")
		dana.ask("POST /transfers").is("200")
	}
	// The log arrives through a pipe, so a request that is easy to find marks its end.
	b.call("GET /nowhere").is("404 not_found")
	eventually(t, "the log of the last request", func() bool { return strings.Contains(b.log.String(), "status=404") })
	equal(t, strings.Count(b.log.String(), "session keeps changing"), 1)
	contains(t, b.log.String(), `set session in the rules file's caller" caller=bank:dana`)
}

func TestClientFlaskThatChecksHostAndForcesHTTPSAnswersWhoami(t *testing.T) {
	t.Parallel()
	const host = "bank.example.com"
	b := openFlaskBank(t, "preserveHost: true", "", host)
	_, got := send(t, b.proxy, "GET /me")
	got.is("400")
	_, got = send(t, b.proxy, "GET /me", header{"Host", host})
	got.is("302")

	b.via = []part{header{"Host", host}, header{"X-Forwarded-Proto", "https"}}
	account, dana := b.withPasskey("bank:dana"), b.logIn("dana")
	account.approveByPasskey(dana.ask("POST /transfers").approvalLink())
	dana.ask("POST /transfers").is("200")
	equal(t, b.done(), "dana:transfers")

	online := []string{"rules", "check", b.env["RULES"], "--online", "--token-file", writeIn(t, t.TempDir(), "cookie", "Cookie: "+dana.cookie)}
	contains(t, fails(t, b.env.command(t, online...)), "may be wrong", "--origin")
	contains(t, fails(t, b.env.command(t, append(online, "--origin", "http://"+host)...)), "or the scheme is wrong")
	contains(t, succeeds(t, b.env.command(t, append(online, "--origin", "https://"+host)...)), "the credential belongs to bank:dana")
}
