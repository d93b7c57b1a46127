package e2e

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/stepgate/stepgate/api/guard"
	"github.com/stepgate/stepgate/internal/keys/seal"
)

// The statement is rebuilt here from docs/approvals.md. For this ASCII text, encoding/json's sorted keys are RFC 8785's.
func TestPasskeySignsTheStatementThatThePageShows(t *testing.T) {
	t.Parallel()
	f := linked(t, 1, byProxy)[0]
	u := f.signUp()
	u.addPasskey()
	shown := f.view(f.ask(u, "DELETE /keys/old?at=once", payLee).link())

	var id string
	var sealed []byte
	check(t, f.config.DB.Pool.QueryRow(t.Context(), "SELECT id, shown FROM approvals").Scan(&id, &sealed))
	var statement obj
	check(t, json.Unmarshal(must(f.config.Sealer.Open(seal.ApprovalShown(id), sealed)), &statement))
	maps.DeleteFunc(statement, func(name string, _ any) bool {
		return !slices.Contains([]string{"version", "nonce", "callerId", "caller", "method", "host", "target", "contentType", "contentEncoding",
			"bodySeen", "bodyHash", "summary", "doubtful", "window", "windowRoutes"}, name)
	})
	challenge := must(base64.RawURLEncoding.DecodeString(shown.field("publicKey").str("challenge")))
	equal(t, [32]byte(challenge[:32]), sha256.Sum256(must(json.Marshal(statement))))
	equal(t, []any{statement["version"], statement["target"], statement["windowRoutes"], len(statement.str("bodyHash"))},
		[]any{1.0, shown.str("path"), shown.json["windowRoutes"], 64})
}

func TestClosedFileHoldsOnEveryWayIn(t *testing.T) {
	t.Parallel()
	large := obj{"amount": 5, "pad": string(slices.Repeat([]byte("a"), 1<<20))}
	for name, by := range map[string]way{"proxy": byProxy, "forward-auth": askingWithBody, "guard": byGuard} {
		t.Run(name, func(t *testing.T) {
			f := front{upstream: &upstream{}}
			f.service = start(t, ruledBy(listening(t, f.upstream), `
default: public
writes: {require: step-up, within: 10m}
maxBody: 2MiB
rules: [{route: POST /pay, require: step-up, when: body.amount > 100, otherwise: public}]`))
			f.address = by(f.service, f.upstream)
			u := f.enrolled()
			f.ask(nil, "GET /anything").is("200")
			f.ask(nil, "POST /pay", obj{"amount": 5}).is("200")
			f.ask(u, "GET /anything", obj{"amount": 5}).is("401 otp_required")
			f.ask(u, "POST /pay/", obj{"amount": 5}).is("401 otp_required")
			// api/guard sends only the start of a larger body, so maxBody must not apply to it.
			f.ask(u, "POST /pay", large).is(map[bool]string{false: "200", true: "401 otp_required"}[name == "guard"])
			f.ask(u, "PUT /anything", u.fresh()).is("200")
			f.ask(u, "DELETE /other").is("200")
			f.ask(u, "POST /pay", obj{"amount": 500}).is("401 otp_required")
		})
	}
}

func TestGuardTellsAReadFromAWriteOverHTTP2(t *testing.T) {
	t.Parallel()
	api := &upstream{}
	s := start(t, ruledBy(listening(t, api), "\ndefault: public\nwrites: step-up"))
	guarded := httptest.NewUnstartedServer(guard.New(s.url).Rules(api))
	guarded.EnableHTTP2 = true
	guarded.StartTLS()
	defer guarded.Close()
	for body, want := range map[string]int{"": http.StatusOK, "a=1": http.StatusUnauthorized} {
		response := must(guarded.Client().Do(must(http.NewRequest(http.MethodGet, guarded.URL, strings.NewReader(body)))))
		check(t, response.Body.Close())
		equal(t, []int{response.ProtoMajor, response.StatusCode}, []int{2, want})
	}
	f := front{service: s, upstream: api, address: byGuard(s, api)}
	f.ask(nil, "GET /exec", header{"Connection", "Upgrade"}, header{"Upgrade", "SPDY/3.1"}).is("401 invalid_token")
}
