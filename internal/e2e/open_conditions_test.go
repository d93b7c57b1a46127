package e2e

import "testing"

const openConditions = `
rules:
  - {route: "POST /api/{rest...}", require: step-up, when: 'path.rest == "admin/reset"'}
  - {route: POST /users, require: step-up, when: '"admin" in body.roles'}
  - {route: POST /teams, require: step-up, when: 'body.roles.exists(role, role == "admin")'}
  - {route: POST /jobs, require: step-up, when: '"force" in body.options'}
  - {route: POST /payments, require: step-up, when: 'double(body.amount) > 100'}
  - {route: POST /refunds, require: step-up, when: 'body.amount / 100 > 50'}
  - {route: POST /index.php, require: step-up, when: 'has(query.route) && query.route == "/sql"'}
  - {route: GET /index.php, require: step-up, when: 'false'}
`

func TestConditionIsSkippedOnlyIfFalseForEveryMeaning(t *testing.T) {
	t.Parallel()
	guardOpenly(t, openConditions, nil).holdsAll(t, openGuards{
		"a path in another letter case applies": func(_ *testing.T, f front, u *user) {
			f.ask(u, "POST /api/ADMIN/reset").is("401 otp_required")
			f.ask(u, "POST /api/Admin/Reset").is("401 otp_required")
		},
		"a path with a trailing slash applies": func(_ *testing.T, f front, u *user) {
			f.ask(u, "POST /api/admin/reset/").is("401 otp_required")
			f.ask(u, "POST /api/ADMIN/reset/").is("401 otp_required")
		},
		"another path passes in any letter case": func(_ *testing.T, f front, u *user) {
			f.ask(u, "POST /api/admin/reset").is("401 otp_required")
			for _, path := range []string{"/api/admin/status", "/api/Users/Dana", "/api/users/"} {
				f.ask(u, "POST "+path).is("200")
			}
		},
		"an object that passes for a list applies with in": func(_ *testing.T, f front, u *user) {
			f.ask(u, "POST /users", raw(`{"roles":{"0":"admin"}}`)).is("401 otp_required")
		},
		"an object that passes for a list applies with exists": func(_ *testing.T, f front, u *user) {
			f.ask(u, "POST /teams", raw(`{"roles":{"0":"admin"}}`)).is("401 otp_required")
		},
		"a list is searched for its values": func(_ *testing.T, f front, u *user) {
			for _, route := range []string{"POST /users", "POST /teams"} {
				f.ask(u, route, raw(`{"roles":["reader","admin"]}`)).is("401 otp_required")
				f.ask(u, route, raw(`{"roles":["reader"]}`)).is("200")
				f.ask(u, route, raw(`{"roles":[]}`)).is("200")
			}
		},
		"an ordinary object is searched for its keys": func(_ *testing.T, f front, u *user) {
			f.ask(u, "POST /jobs", raw(`{"options":{"force":true}}`)).is("401 otp_required")
			f.ask(u, "POST /jobs", raw(`{"options":{"quiet":true}}`)).is("200")
		},
		"a number that is not finite applies": func(_ *testing.T, f front, u *user) {
			for _, amount := range []string{"NaN", "nan", "Inf", "-Inf", "-Infinity"} {
				f.ask(u, "POST /payments", obj{"amount": amount}).is("401 otp_required")
			}
		},
		"a finite number in text is compared": func(_ *testing.T, f front, u *user) {
			f.ask(u, "POST /payments", obj{"amount": "100.5"}).is("401 otp_required")
			f.ask(u, "POST /payments", obj{"amount": "99.5"}).is("200")
		},
		"a small quotient passes": func(_ *testing.T, f front, u *user) {
			f.ask(u, "POST /refunds", obj{"amount": 5000}).is("200")
			f.ask(u, "POST /refunds", obj{"amount": 12.5}).is("200")
		},
		"a large quotient applies, with its fraction": func(_ *testing.T, f front, u *user) {
			f.ask(u, "POST /refunds", obj{"amount": 5001}).is("401 otp_required")
			f.ask(u, "POST /refunds", obj{"amount": "5"}).is("401 otp_required")
		},
		"a false condition on a front controller passes": func(_ *testing.T, f front, _ *user) {
			f.ask(nil, "GET /index.php").is("200")
			f.ask(nil, "POST /index.php?route=/", raw("pma_username=dana"), asForm).is("200")
		},
		"a true condition on a front controller applies": func(_ *testing.T, f front, u *user) {
			f.ask(u, "POST /index.php?route=/sql", raw("sql_query=a"), asForm).is("401 otp_required")
		},
	})
}

func TestConditionMayMatchAPatternInOneLoop(t *testing.T) {
	t.Parallel()
	g := guardOpenly(t, `
rules: [{route: POST /restarts, require: step-up, when: 'body.hosts.exists(host, host.matches("^(prod|live|primary)-(db|web|cache|queue)-[0-9]+$"))'}]`, nil)
	g.ask(nil, "POST /restarts", obj{"hosts": []string{"test-db-1", "test-db-2"}}).is("200")
	g.ask(nil, "POST /restarts", obj{"hosts": []string{"test-db-1", "prod-db-2"}}).is("401 invalid_token")
}
