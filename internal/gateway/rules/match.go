package rules

import (
	"slices"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

// match is what the rules say of a request's head.
type match struct {
	// certain apply whatever the body says. There is at least one.
	certain []*Rule
	// These depend on what the request says.
	graphQL, mcp, conditional []*Rule
}

// guess is what a request may be taken for.
type guess struct {
	// methods are those that it names. Unless a rule covers each, it needs the fallback.
	methods []string
	// unread are further methods that a body might name, had it been read.
	unread   []string
	fallback *Rule
	// closed is whether it is a write in a closed file, which a rule must name beyond any doubt.
	closed bool
}

// match returns the rules for any method and path that an upstream may take the
// request for. A rule raises what a request needs if it may match. It spares the
// request the fallback only if it must match.
func (f *File) match(h reading.Head, g guess) (m match) {
	near := f.index.near(h.Spellings)
	for _, i := range near {
		rule := &f.all[i]
		takes := slices.ContainsFunc(g.methods, rule.Route.Takes) || slices.ContainsFunc(g.unread, rule.Route.Takes)
		switch {
		case h.Spellings != nil && (!takes || !slices.ContainsFunc(h.Spellings, rule.Route.mayMatch)): // An unread path may lead anywhere.
		case rule.Mutations != nil:
			m.graphQL = append(m.graphQL, rule)
		case rule.Tools != nil:
			m.mcp = append(m.mcp, rule)
		case rule.When != nil && len(g.methods)+len(g.unread) == 1: // With any doubt about the method, it applies.
			m.conditional = append(m.conditional, rule)
		default:
			m.certain = append(m.certain, rule)
		}
	}
	if m.certain == nil || g.fallback.Level > Public && !f.cover(near, g, h.Spellings) {
		m.certain = append(m.certain, g.fallback)
	}
	return m
}

// cover reports whether each meaning of a request has a rule that names it in its exact spelling.
func (f *File) cover(near []int, g guess, all []reading.Spelling) bool {
	for _, method := range g.methods {
		for _, s := range all {
			if (!s.Alias || g.closed && s.Unmounted) && !slices.ContainsFunc(near, func(i int) bool {
				r := &f.all[i]
				return r.plain() && r.Route.Takes(method) && r.Route.mustMatch(s) && (!g.closed || r.Route.namesPivots(s) && r.Route.fillsRest(s) && !f.isForReads(*r))
			}) {
				return false
			}
		}
	}
	return all != nil
}

// isForReads reports whether a rule for a GET has a reason other than to let its writes through, which are
// WebSockets and requests with a body. A rule that only repeats the default has no other reason.
func (f *File) isForReads(r Rule) bool {
	return f.Writes.origin == fromWrites && reading.IsReadMethod(r.Route.method) && r.Level < StepUp && r.Level != f.Default.Level
}

// meaningFor returns the path as it was sent if that may lead to a route, and else its shortest meaning that may.
func meaningFor(h reading.Head, route Route) string {
	path := ""
	for i, s := range h.Spellings {
		if (path == "" || len(s.Path) < len(path)) && route.mayMatch(s) {
			if path = s.Path; i == 0 {
				break
			}
		}
	}
	if path == "" {
		return h.Path
	}
	return path
}
