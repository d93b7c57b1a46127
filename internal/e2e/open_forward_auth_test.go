package e2e

import "testing"

const openBehindAProxy = `
links: true
rules:
  - {route: POST /transfers, require: step-up}
  - {route: GET /exports, require: step-up}
  - {route: "/admin/{rest...}", require: step-up}
  - {route: "DELETE /items/{id}", require: approval}
`

// Neither Envoy nor ingress-nginx is run: these are the questions that each is documented to ask.
func TestForwardAuthJudgesTheRequestThatIsMeant(t *testing.T) {
	t.Parallel()
	preflight := []part{header{"Origin", pageOrigin}, header{"Access-Control-Request-Method", "POST"}}
	method := func(name string) header { return header{"X-Original-Method", name} }
	address := func(path string) header { return header{"X-Original-URL", "https://api.example.com" + path} }
	guardOpenly(t, openBehindAProxy, settings{"CORS_ORIGINS": pageOrigin}).holdsAll(t, openGuards{
		"a preflight to a protected route is judged": func(_ *testing.T, f front, _ *user) {
			f.call("OPTIONS /forward-auth/admin/x", preflight...).is("401 invalid_token")
			f.call("OPTIONS /forward-auth", append(preflight, header{"X-Forwarded-Method", "OPTIONS"}, header{"X-Forwarded-Uri", "/admin/x"})...).is("401 invalid_token")
		},
		"other preflights are answered": func(t *testing.T, f front, _ *user) {
			f.call("OPTIONS /forward-auth/notes", preflight...).is("200")
			equal(t, f.call("OPTIONS /sessions", preflight...).is("200").header.Get("Access-Control-Allow-Origin"), pageOrigin)
		},
		"a header that steers a server is refused": func(_ *testing.T, _ front, u *user) {
			steer := header{"SCRIPT_NAME", "/x"}
			u.call("GET /forward-auth", header{"X-Forwarded-Method", "POST"}, header{"X-Forwarded-Uri", "/x/transfers"}, steer).is("400 malformed_request")
			u.call("POST /forward-auth/x/transfers", steer).is("400 malformed_request")
		},
		"ingress-nginx's headers describe a request": func(_ *testing.T, _ front, u *user) {
			u.call("GET /forward-auth", method("POST"), address("/transfers")).is("401 otp_required")
			u.call("GET /forward-auth", method("GET"), address("/transfers?page=2")).is("200")
			u.call("GET /forward-auth", method("POST"), address("/transfers"), u.approved("POST /transfers", "")).is("200")
		},
		"the original method counts beside an appended path": func(_ *testing.T, _ front, u *user) {
			u.call("GET /forward-auth/transfers", method("POST")).is("401 otp_required")
			u.call("GET /forward-auth/transfers", method("POST"), address("/transfers")).is("401 otp_required")
		},
		"the original method cannot excuse the method that came": func(t *testing.T, _ front, u *user) {
			u.call("GET /forward-auth/exports", method("POST")).is("401 otp_required")
			equal(t, u.call("POST /forward-auth/transfers", method("GET")).status/100, 4)
		},
		"sources that disagree are refused": func(_ *testing.T, _ front, u *user) {
			forwarded := []part{header{"X-Forwarded-Method", "GET"}, header{"X-Forwarded-Uri", "/transfers"}}
			u.call("GET /forward-auth", append(forwarded, method("POST"), address("/transfers"))...).is("400 malformed_request")
			u.call("GET /forward-auth", append(forwarded, method("GET"), address("/exports"))...).is("400 malformed_request")
		},
		"sources that agree are one request": func(_ *testing.T, _ front, u *user) {
			u.call("GET /forward-auth", header{"X-Forwarded-Method", "POST"}, header{"X-Forwarded-Uri", "/notes"}, method("POST"), address("/notes")).is("200")
			u.call("GET /forward-auth/notes", method("POST"), address("/notes")).is("200")
		},
		"a DELETE with no body can be approved behind Envoy": func(t *testing.T, f front, u *user) {
			l := u.call("DELETE /forward-auth/items/7").is("401 otp_required").link()
			equal(t, f.view(l).json["bodySeen"], false)
			u.approve(l)
			u.call("DELETE /forward-auth/items/8").is("401 otp_required")
			u.call("DELETE /forward-auth/items/7").is("200")
			u.call("DELETE /forward-auth/items/7").is("401 otp_required")
		},
		"a body that Envoy keeps back cannot be approved": func(_ *testing.T, _ front, u *user) {
			u.call("DELETE /forward-auth/items/9", header{"Content-Type", "application/json"}).is("403 body_required")
		},
		"a WebDAV method is judged behind Envoy": func(_ *testing.T, f front, u *user) {
			f.call("PROPFIND /forward-auth/files/a").is("200")
			u.call("PROPFIND /forward-auth/admin/x").is("401 otp_required")
		},
	})
}
