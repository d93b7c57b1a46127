package e2e

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
)

// approveByToken takes an approval from its beginning to its use.
func (r *modelRun) approveByToken() {
	request := oneOf(r, "to remove the phone, or else", requestModel{route: "DELETE /mfa/phone"}, r.anyRequest(), r.anyRequest())
	if p := r.describe(attemptModel{requestModel: request, session: r.enrolledSession()}); p != nil {
		r.pause(p.session, 5*time.Minute)
		r.confirmForToken(p)
		r.carryOn(p)
	}
}

// approveByLink does the same for a link, which the gateway or the client begins.
func (r *modelRun) approveByLink() {
	begin, a := r.transfer, attemptModel{requestModel: transferOf(oneOf(r, "amount", 1, 2)), session: r.enrolledSession()}
	if oneOf(r, "described", false, true) {
		begin, a.requestModel = r.describe, oneOf(r, "request", balanceOf("1.05"), a.requestModel, balanceOf("2.05"))
	}
	if p := begin(a); p != nil && p.at != "" {
		r.pause(p.session, 5*time.Minute)
		r.confirmLink(p)
		r.carryOn(p)
	}
}

// carryOn sends an approval's request, after what may have spoilt it.
func (r *modelRun) carryOn(p *approvalModel) {
	r.pause(p.session, 2*time.Minute)
	switch oneOf(r, "meanwhile", "", "", "decline", "a change", "") {
	case "decline":
		r.decline(p)
	case "a change":
		r.change("POST /mfa/recovery-codes")()
	}
	for range oneOf(r, "times", 2, 1, 3) {
		r.use(p)
	}
	r.look(p)
}

// revisit does one thing to a recent approval, whatever has become of it.
func (r *modelRun) revisit() {
	if len(r.approvals) > 0 {
		p := r.approvals[max(len(r.approvals)-oneOf(r, "age", 1, 2, 3), 0)]
		oneOf(r, "step", r.use, r.decline, r.confirmLink, r.confirmForToken)(p)
		r.look(p)
	}
}

// pileUpLinks goes past the links that may wait.
func (r *modelRun) pileUpLinks() {
	s := r.session()
	for _, amount := range []int{1, 1, 2, 3, 4, 5, 6} {
		if r.transfer(attemptModel{requestModel: transferOf(amount), session: s}) == nil {
			break
		}
	}
	r.describe(attemptModel{requestModel: transferOf(1), session: s})
	if got, ok := r.expect(r.admit(s), "200", "GET /mfa/approvals", bearer(s.token)); ok {
		listedAs := func(item obj, p *approvalModel) bool { return linkAt(item.str("approveUrl")) == p.at }
		want := r.waiting(nil)
		if slices.Reverse(want); !slices.EqualFunc(got.items(), want, listedAs) {
			r.t.Fatalf("the model says that %d links wait, and these do: %s", len(want), got.body)
		}
	}
}

func (r *modelRun) describe(a attemptModel) *approvalModel {
	method, path, _ := strings.Cut(a.route, " ")
	got, ok := r.expect(cmp.Or(r.admit(a.session), refusedIf(!r.hasFactor(), noFactor)), "201",
		"POST /mfa/approvals", obj{"method": method, "path": path, "body": a.body}, bearer(a.session.token))
	if !ok {
		return nil
	}
	if n := len(r.waiting(a.session)); r.when("an approval gets no link", n >= 5) != (got.str("approveUrl") == "") {
		r.t.Fatalf("with %d links waiting, the answer is %s", n, got.body)
	}
	return r.begin(a, got.str("id"), got.str("approveUrl"))
}

func transferOf(amount int) requestModel {
	return requestModel{"POST /transfers", fmt.Sprintf(`{"amount":%d,"to":"Lee"}`, amount)}
}

// transfer goes through the proxy, and returns the link that its challenge has.
func (r *modelRun) transfer(a attemptModel) *approvalModel {
	refusal, waiting := r.admit(a.session), r.waiting(a.session)
	if refusal == "" {
		refusal = r.prove(a, "")
	}
	same := slices.IndexFunc(waiting, func(p *approvalModel) bool {
		return p.id == "" && p.requestModel == a.requestModel && p.network() == a.network()
	})
	if refusal == needsCode && same < 0 && (r.when("5 links wait", len(waiting) >= 5) || a.session.links.hit(r.now(), time.Hour) > 30) {
		refusal = tooMany
	}
	got := r.front.ask(nil, a.route, a.parts()...)
	if r.require(a.route, got, cmp.Or(refusal, "200")); refusal != needsCode {
		return nil
	}
	known := slices.IndexFunc(r.approvals, func(p *approvalModel) bool { return p.at == linkAt(got.str("approveUrl")) })
	switch {
	case r.when("the same request gets the same link", same >= 0) && known >= 0 && r.approvals[known] == waiting[same]:
		return waiting[same]
	case same >= 0 || known >= 0 || got.str("approveUrl") == "":
		r.t.Fatalf("the model says that a link waits for it: %v, and the challenge is %s", same >= 0, got.body)
	}
	return r.begin(a, "", got.str("approveUrl"))
}

func (r *modelRun) confirmForToken(p *approvalModel) {
	if p.id == "" {
		return
	}
	s := r.mostly(p.session)
	a := attemptAt(s, "POST /mfa/approvals/"+p.id+"/confirm", r.likelyProof(smsScope{session: s}))
	judge := func() string {
		if s != p.session || r.status(p) != "pending" {
			return noSuch
		}
		return r.prove(a, "")
	}
	if got, ok := r.guarded(a, judge, "200"); ok {
		r.confirmed(p, a.proof)
		p.token, r.lastToken = got.str("approvalToken"), got.str("approvalToken")
	}
}

func (r *modelRun) confirmLink(p *approvalModel) {
	if p.at == "" {
		return
	}
	a := attemptAt(p.session, "POST "+string(p.at)+"/confirm", r.likelyProof(smsScope{link: p}))
	a.link = p
	refusal := r.mayDecide(p, "pending")
	if refusal == "" {
		refusal = r.prove(a, "")
	}
	if _, ok := r.expect(refusal, "200", a.route, proof(a.proof)); ok {
		r.when("an SMS code confirms a link", kindOfProof(a.proof) == proofSMS)
		r.confirmed(p, a.proof)
	}
}

func (r *modelRun) decline(p *approvalModel) {
	if p.at == "" {
		return
	}
	notMe := oneOf(r, "not me", false, false, true, false)
	open := []string{"pending", "approved", "declined"}
	if notMe {
		open = append(open, "used", "expired")
	}
	if _, ok := r.expect(r.mayDecide(p, open...), "200", "POST "+string(p.at)+"/decline", obj{"notMe": notMe}); ok {
		r.declined(p, notMe)
	}
}

// use sends what an approval is for, or something close to it.
func (r *modelRun) use(p *approvalModel) {
	a := attemptModel{requestModel: p.requestModel, session: p.session, proof: p.token}
	switch oneOf(r, "but for", "", "the session", "the network", "the request", "the address", "the token", "") {
	case "the session":
		a.session = r.other(p.session)
	case "the network":
		a.source = "127.0.1.1"
	case "the request":
		a.requestModel = r.anyRequest()
	case "the address":
		a.source = "127.0.0.9"
	case "the token":
		a.proof = ""
	}
	r.perform(a)
}

func (r *modelRun) look(p *approvalModel) {
	if p.at == "" {
		return
	}
	if got, ok := r.expect(refusedIf(p.void, noSuch), "200", "GET "+string(p.at)); ok {
		status := r.status(p)
		r.when("a link has expired undecided", status == "expired" && p.by == proofNone)
		if got.str("status") != status || status == "pending" && (got.str("body") != p.body || !slices.Equal(got.strings("factors"), r.factors())) {
			r.t.Fatalf("the model says that the link is %s, for %v: %s", status, p.requestModel, got.body)
		}
	}
}
