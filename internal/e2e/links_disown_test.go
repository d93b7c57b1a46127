package e2e

import (
	"strings"
	"testing"
	"time"
)

func TestNotMeShutsTheSessionOutOnceItsLinkIsUsedOrExpired(t *testing.T) {
	t.Parallel()
	for _, status := range []string{"used", "expired"} {
		t.Run(status, func(t *testing.T) {
			f := openShop(t, byProxy, shopCaller)
			thief, owner := f.customer("dana")
			l := link(f.challenged(thief, "GET /admin"))
			owner.approve(l)
			if status == "used" {
				f.ask(thief, "GET /admin").is("200")
			}
			f.clock.advance(3 * time.Minute)
			f.decide(l, "decline").is("409 approval_closed")
			f.ask(thief, "GET /admin").is("200")
			for range 2 {
				equal(t, f.decide(l, "decline", obj{"notMe": true}).is("200").str("status"), status)
			}
			equal(t, f.view(l).str("status"), status)
			f.ask(thief, "GET /admin").is("403 approval_declined")
			equal(t, strings.Count(owner.history(), "approval.disowned"), 1)
			lacks(t, owner.history(), "approval.declined")

			check(t, f.replica.Operator.Unlock(t.Context(), owner.profile().str("id")))
			f.ask(thief, "GET /admin").is("403 otp_required")
		})
	}
}

func TestNotMeOnAUsedLinkEndsStepgatesOwnSession(t *testing.T) {
	t.Parallel()
	f := linked(t, 1, byProxy)[0]
	owner := f.enrolled()
	thief := owner.signIn()
	l := f.ask(thief, "POST /transfers", payLee).link()
	owner.approve(l)
	f.ask(thief, "POST /transfers", payLee).is("200")
	f.decide(l, "decline", obj{"notMe": true}).is("200")
	thief.isOut()
	equal(t, []any{f.view(l).str("status"), owner.told("not yours")}, []any{"used", 1})
}

// Another rule may share the window for up to a day, whatever the link's own rule says.
func TestApprovedLinkIsKeptWithoutItsBodyWhileItsWindowMayBeOpen(t *testing.T) {
	t.Parallel()
	f := linked(t, 1, byProxy)[0]
	u := f.enrolled()
	opener, unanswered := f.ask(u, "POST /admin/a", payLee).link(), f.ask(u, "POST /notes").link()
	u.approve(opener)
	f.clock.advance(day - time.Second)
	check(t, f.config.DB.Sweep(t.Context(), f.clock.now(), 0))
	equal(t, []any{f.view(opener).str("status"), f.count("approvals WHERE body IS NOT NULL")}, []any{"expired", 0})
	f.call("GET " + string(unanswered)).is("404 not_found")
	f.clock.advance(time.Second)
	check(t, f.config.DB.Sweep(t.Context(), f.clock.now(), 0))
	f.call("GET " + string(opener)).is("404 not_found")
}
