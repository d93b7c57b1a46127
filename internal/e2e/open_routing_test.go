package e2e

import "testing"

const openRoutes = `
rules:
  - {route: POST /bank.Bank/CloseAccount, require: step-up}
  - {route: POST /transfers, require: step-up}
  - {route: POST /transfer.php, require: step-up}
  - {route: PUT /readme, require: step-up}
`

func TestOpenFileHoldsHoweverAServerRoutes(t *testing.T) {
	t.Parallel()
	guardOpenly(t, openRoutes, nil).holdsAll(t, openGuards{
		"gRPC is only ever a POST": func(_ *testing.T, f front, u *user) {
			for _, method := range []string{"PUT", "GET", "DELETE"} {
				for _, kind := range []string{"application/grpc", "application/grpc+proto", "Application/GRPC"} {
					f.ask(u, method+" /bank.Bank/CloseAccount", raw("\x00\x00\x00\x00\x00"), header{"Content-Type", kind}).is("400 malformed_request")
				}
			}
		},
		"a gRPC POST is judged by its method's rule": func(t *testing.T, f front, u *user) {
			call := []part{raw("\x00\x00\x00\x00\x00"), header{"Content-Type", "application/grpc"}}
			equal(t, f.reaches(u, "POST /bank.Bank/History", call...), true)
			equal(t, f.reaches(u, "POST /bank.Bank/CloseAccount", call...), false)
		},
		"the proxy removes headers that steer a server": func(t *testing.T, f front, u *user) {
			for _, name := range []string{"SCRIPT_NAME", "PATH_INFO", "X-Original-URI"} {
				lacks(t, f.ask(u, "POST /x/transfers", header{name, "/steered"}).is("200").body, "steered")
			}
		},
		"the proxy removes a client's own prefix": func(t *testing.T, f front, u *user) {
			lacks(t, f.ask(u, "POST /x/transfers", header{"X-Forwarded-Prefix", "/steered"}).is("200").body, "steered")
		},
		"the proxy keeps an API's own headers": func(t *testing.T, f front, u *user) {
			contains(t, f.ask(u, "POST /x/transfers", header{"X-Request-Path", "/one"}, header{"api_key", "two"}).is("200").body, "/one", "two")
		},
		"a path below a script needs the script's proof": func(_ *testing.T, f front, u *user) {
			f.ask(u, "POST /transfer.php/x").is("401 otp_required")
			f.ask(u, "POST /transfer.php/x/y").is("401 otp_required")
		},
		"a format after a slash needs the route's proof": func(_ *testing.T, f front, u *user) {
			f.ask(u, "POST /transfers/.json").is("401 otp_required")
		},
		"other scripts and paths below a route need no proof": func(_ *testing.T, f front, u *user) {
			f.ask(u, "POST /search.php/x").is("200")
			f.ask(u, "POST /transfers/search").is("200")
			f.ask(u, "GET /transfers/.json").is("200")
		},
		"the history has the target as it was sent": func(t *testing.T, f front, u *user) {
			f.ask(u, "PUT //prod-db/readme", u.approved("PUT //prod-db/readme", "")).is("200")
			contains(t, u.call("GET /me/events").items()[0].str("detail"), "PUT //prod-db/readme")
		},
		"the history has a plain target once": func(t *testing.T, f front, u *user) {
			f.ask(u, "PUT /readme", u.approved("PUT /readme", "")).is("200")
			equal(t, u.call("GET /me/events").items()[0].str("detail"), "PUT /readme, by approval")
		},
		"confirming an approval token is recorded": func(t *testing.T, _ front, u *user) {
			u.approved("POST /transfers", sum10)
			equal(t, u.call("GET /me/events").items()[0].str("type"), "approval.confirmed")
		},
		"without links Npm-Otp is the upstream's own": func(t *testing.T, f front, u *user) {
			contains(t, f.ask(u, "PUT /kit", header{"Npm-Otp", "its-own"}).is("200").body, "its-own")
		},
	})
}
