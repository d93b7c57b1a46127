//go:build clients

package e2e

import (
	"encoding/base64"
	"encoding/json"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/crypto/bcrypt"
)

// teamPassword is both Dana's and Lee's, so that only their names tell them apart.
const teamPassword = "sesame"

func teamPasswordHash() string {
	return string(must(bcrypt.GenerateFromPassword([]byte(teamPassword), bcrypt.MinCost)))
}

func basicLine(name string) string {
	return "Authorization: Basic " + base64.StdEncoding.EncodeToString([]byte(name+":"+teamPassword))
}

// curlAs runs curl with a user's Basic credential or, if the name is empty, with none. The answer has no headers.
func curlAs(t *testing.T, name string, args ...string) answer {
	t.Helper()
	if name != "" {
		args = append(args, "--user", name+":"+teamPassword)
	}
	out := succeeds(t, exec.Command("curl", append([]string{"--disable", "--silent", "--show-error", "--globoff", "--write-out", "%{http_code}"}, args...)...))
	a := answer{t: t, body: out[:len(out)-3], status: must(strconv.Atoi(out[len(out)-3:]))}
	_ = json.Unmarshal([]byte(a.body), &a.json) // Not every answer is JSON.
	return a
}

// approvalLink requires that the answer is a challenge, and returns its link.
func (a answer) approvalLink() string {
	a.t.Helper()
	return printedLinkIn(a.t, a.is("403 otp_required").str("approveUrl"))
}

// cannotApprove requires that the user's passkey is refused on somebody else's link.
func (u *user) cannotApprove(link string) {
	u.s.t.Helper()
	shown := u.s.call("GET " + linkPath(link)).is("200")
	u.s.call("POST "+linkPath(link)+"/confirm", u.key.get(shown)).is("401 otp_invalid")
}

// asksBrowserForPassword requires that a signed-out browser gets a page, with the challenge that the system itself gives to the request.
func (f followed) asksBrowserForPassword(system, route string) {
	f.t.Helper()
	navigates := header{"Sec-Fetch-Mode", "navigate"}
	_, own := send(f.t, system, route)
	contains(f.t, own.header.Get("WWW-Authenticate"), "Basic")
	_, got := send(f.t, f.proxy, route, navigates)
	contains(f.t, got.is("401").body, "<h1>Sign in first</h1>")
	equal(f.t, got.header.Values("WWW-Authenticate"), own.header.Values("WWW-Authenticate"))

	// The browser sends the request again with the password that the person has typed.
	name, value, _ := strings.Cut(basicLine("dana"), ": ")
	_, got = send(f.t, f.proxy, route, navigates, header{name, value})
	contains(f.t, got.is("403").body, "<h1>This needs your approval</h1>")
}

// passesOnlineCheck runs stepgate rules check --online against the system, with Dana's credential.
func (f followed) passesOnlineCheck(caller string) {
	f.t.Helper()
	credential := writeIn(f.t, f.t.TempDir(), "credential", basicLine("dana"))
	said := succeeds(f.t, f.env.command(f.t, "rules", "check", f.env["RULES"], "--online", "--token-file", credential))
	contains(f.t, said, "a wrong one is refused", "the credential belongs to "+caller+":dana", "is closed")
}
