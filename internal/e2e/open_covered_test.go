package e2e

import (
	"net/http"
	"strings"
	"testing"
)

const openPayments = `
links: true
rules:
  - {route: POST /transfers, require: approval, describe: "Pay {body.amount}"}
  - {route: POST /payments, require: step-up, describe: "Pay {body.amount}"}
  - {route: POST /refunds, require: approval, describe: "Refund {params.amount}"}
`

// formPart is one field of a multipart form, after its boundary.
func formPart(boundary, name, value string) string {
	return "--" + boundary + "\r\nContent-Disposition: form-data; name=\"" + name + "\"\r\n\r\n" + value + "\r\n"
}

func withBoundary(boundary string) header {
	return header{"Content-Type", "multipart/form-data; boundary=" + boundary}
}

// reachesOverHTTP2 is reaches for a POST over HTTP/2 without TLS.
func (f front) reachesOverHTTP2(u *user, path string, parts ...part) bool {
	transport := &http.Transport{Protocols: onlyHTTP2()}
	defer transport.CloseIdleConnections()
	r, before := must(http.NewRequestWithContext(f.t.Context(), http.MethodPost, f.address+path, nil)), f.upstream.calls.Load()
	for _, p := range append(parts, bearer(u.token)) {
		p.addTo(r)
	}
	check(f.t, must(transport.RoundTrip(r)).Body.Close())
	return f.upstream.calls.Load() > before
}

func TestApprovalCoversTheBytesThatWereShown(t *testing.T) {
	t.Parallel()
	asGRPCJSON := header{"Content-Type", "application/grpc+json"}
	coversOneAmount := func(t *testing.T, u *user, pay func(amount obj) (reached bool)) {
		l := u.linkMadeBy(func() { equal(t, pay(obj{"amount": 5}), false) })
		shown := u.s.view(l)
		u.approve(l)
		equal(t, pay(obj{"amount": 999999}), false)
		equal(t, pay(obj{"amount": 5}), true)
		equal(t, shown.str("body"), `{"amount":5}`)
	}
	guardOpenly(t, openPayments, nil).holdsAll(t, openGuards{
		"a new boundary cannot bring out hidden parts": func(_ *testing.T, f front, u *user) {
			// With the boundary x1, the second amount is text in the memo. With x2, it is a field.
			pay := func(boundary string) answer {
				form := formPart(boundary, "amount", "5") + strings.Repeat(formPart(boundary, "pad", ""), 9997) +
					formPart(boundary, "memo", "thanks\r\n"+formPart("x2", "amount", "999999")+"--x2--") + "--x1--\r\n"
				return f.ask(u, "POST /transfers", raw(form), withBoundary(boundary))
			}
			u.approve(pay("x1").is("401 otp_required").link())
			pay("x2").is("401 otp_required")
			pay("x1").is("200")
		},
		"an ordinary form may have a new boundary": func(t *testing.T, f front, u *user) {
			pay := func(boundary, amount string) answer {
				return f.ask(u, "POST /transfers", raw(formPart(boundary, "amount", amount)+formPart(boundary, "memo", "thanks")+"--"+boundary+"--\r\n"), withBoundary(boundary))
			}
			l := pay("x1", "5").link()
			equal(t, f.view(l).str("summary"), "Pay 5")
			u.approve(l)
			pay("x2", "6").is("401 otp_required")
			pay("x2", "5").is("200")
		},
		"an approved body goes on with its length, since some servers skip a chunked one": func(t *testing.T, f front, u *user) {
			u.approve(f.ask(u, "POST /transfers", obj{"amount": 5}).link())
			contains(t, f.ask(u, "POST /transfers", obj{"amount": 5}, chunked{}).is("200").body, `"Content-Length":["12"]`)
		},
		"a charset that may change the query leaves no summary": func(t *testing.T, f front, u *user) {
			l := f.ask(u, "POST /refunds?amount=5&x=+ACY-amount+AD0-999999", header{"Content-Type", "text/plain; charset=utf-7"}).link()
			lacks(t, f.view(l).str("summary"), "Refund")
		},
		"a cookie cannot be added that a server may take for a quoted parameter": func(_ *testing.T, f front, u *user) {
			u.approve(f.ask(u, "POST /refunds?amount=5").link())
			f.ask(u, "POST /refunds?amount=5", header{"Cookie", "amount=999999"}).is("401 otp_required")
			f.ask(u, "POST /refunds?amount=5", header{"Cookie", "theme=dark"}).is("200")
		},
		"gRPC's type does not hide a body with a length": func(t *testing.T, f front, u *user) {
			coversOneAmount(t, u, func(amount obj) bool { return f.reaches(u, "POST /payments", amount, asGRPCJSON) })
		},
		"gRPC's type does not hide a chunked body": func(t *testing.T, f front, u *user) {
			coversOneAmount(t, u, func(amount obj) bool { return f.reaches(u, "POST /payments", amount, chunked{}, asGRPCJSON) })
		},
		"gRPC's type does not hide a body with a length over HTTP2": func(t *testing.T, f front, u *user) {
			coversOneAmount(t, u, func(amount obj) bool { return f.reachesOverHTTP2(u, "/payments", amount, asGRPCJSON) })
		},
		"a gRPC stream is approved with no word on its messages": func(t *testing.T, f front, u *user) {
			stream := func(message raw) bool {
				return f.reachesOverHTTP2(u, "/payments", message, chunked{}, header{"Content-Type", "application/grpc"})
			}
			l := u.linkMadeBy(func() { equal(t, stream("\x00\x00\x00\x00\x01a"), false) })
			equal(t, []any{f.view(l).json["bodySeen"], f.view(l).str("summary")}, []any{false, "POST /payments"})
			u.approve(l)
			equal(t, stream("\x00\x00\x00\x00\x01b"), true)
		},
	})
}
