package e2e

import (
	"cmp"
	"net/netip"
	"path"
	"slices"
	"time"
)

// approvalModel is what docs/approvals.md says of one approval.
type approvalModel struct {
	attemptModel           // that is asked for
	id, token       string // a link that the gateway began has neither
	at              link
	until           time.Time
	by              proofKind
	declined, spent bool
	void            bool
}

func (p *approvalModel) key() string { return path.Base(string(p.at)) }

func (a attemptModel) network() netip.Prefix {
	return netip.PrefixFrom(netip.MustParseAddr(cmp.Or(a.source, "127.0.0.1")), 24).Masked()
}

func (m *accountModel) status(p *approvalModel) string {
	switch {
	case p.void:
		return "void"
	case p.declined:
		return "declined"
	case p.spent:
		return "used"
	case !m.now().Before(p.until) || p.session.ended:
		return "expired"
	case p.by != proofNone:
		return "approved"
	}
	return "pending"
}

// mayDecide refuses a link that has none of these statuses.
func (m *accountModel) mayDecide(p *approvalModel, open ...string) string {
	return cmp.Or(refusedIf(p.void, noSuch), refusedIf(!slices.Contains(open, m.status(p)), "409 approval_closed"))
}

// waiting lists the links that wait, oldest first: a session's, or with nil the account's.
func (m *accountModel) waiting(s *sessionModel) []*approvalModel {
	return slices.DeleteFunc(slices.Clone(m.approvals), func(p *approvalModel) bool {
		return p.at == "" || m.status(p) != "pending" || s != nil && p.session != s
	})
}

func (m *accountModel) judgeToken(a attemptModel) (spend func(), refusal string) {
	i := slices.IndexFunc(m.approvals, func(p *approvalModel) bool { return p.token == a.proof })
	if i < 0 { // an erased account's
		return nil, badCode
	}
	switch p := m.approvals[i]; {
	case m.when("a token is void", p.void), m.when("a token's link is declined", p.declined):
		return nil, badCode
	case m.when("a token is spent", p.spent):
		return nil, spentCode
	case m.when("a token has expired", !m.now().Before(p.until)),
		m.when("a token is another session's", p.session != a.session),
		m.when("a token is for another request", p.requestModel != a.requestModel),
		p.by == proofSMS && m.tooWeak(a, "an approval by SMS"):
		return nil, badCode
	default:
		return func() { p.spent = true }, ""
	}
}

// judgeLinks judges a request with no proof. A link can stand in for one, but not for a change to the account.
func (m *accountModel) judgeLinks(a attemptModel) (spend func(), refusal string) {
	refusal = needsCode
	for _, p := range m.approvals {
		if p.at == "" || p.requestModel != a.requestModel || a.changesAccount() {
			continue
		}
		switch approved := p.by != proofNone; {
		case m.when("an approved link is void", p.void && approved && !p.spent), p.void:
		case m.when("a link is used", p.spent):
		case m.when("an approved link has expired", approved && !p.declined && !m.now().Before(p.until)), !m.now().Before(p.until):
		case m.when("an approved link is another session's", approved && p.session != a.session), p.session != a.session:
		case m.when("a link is declined", p.declined):
			return nil, "403 approval_declined"
		case !approved || p.token != "" || spend != nil:
		case m.when("an approved link is another network's", p.network() != a.network()):
		default:
			spend, refusal = func() { p.spent = true }, ""
		}
	}
	m.when("a link lets its request pass", spend != nil)
	return spend, refusal
}

func (m *accountModel) begin(a attemptModel, id, approveURL string) *approvalModel {
	p := &approvalModel{attemptModel: a, id: id, until: m.now().Add(5 * time.Minute)}
	if approveURL != "" {
		p.at = linkAt(approveURL)
	}
	m.approvals = append(m.approvals, p)
	return p
}

func (m *accountModel) confirmed(p *approvalModel, code string) {
	p.by, p.until = kindOfProof(code), m.now().Add(2*time.Minute)
}

func (m *accountModel) declined(p *approvalModel, notMe bool) {
	if status := m.status(p); status == "pending" || status == "approved" {
		p.declined, p.until = true, m.now().Add(2*time.Minute)
	}
	if !m.when(`"not me" ends a session`, notMe && !p.session.ended) {
		return
	}
	p.session.ended, m.move.until = true, time.Time{}
	for _, other := range m.approvals {
		other.void = other.void || other.session == p.session && !other.declined && other != p
	}
}
