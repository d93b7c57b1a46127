package rules

import (
	"slices"
	"strings"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

// Match is what the rules say of a request.
type Match struct {
	Rule Rule   // the strictest that may apply
	Path string // what the path may mean, for which it does

	// These depend on what the request says.
	GraphQL, MCP, Conditional []Rule
}

// Match returns the strictest rule for any method and path that an upstream may
// take the request for, given the methods that its body names. The default
// counts unless a rule covers each of them.
func (f *File) Match(h reading.Head, named ...string) Match {
	methods := slices.Concat(h.Methods, named)
	return f.match(h, methods, methods)
}

// MatchUnread is Match for a body that may name any method. The default counts
// only if it needs proof and the body was sent: otherwise no public route could
// take a large upload, or any form behind a proxy that sends no body.
func (f *File) MatchUnread(h reading.Head, sent bool) Match {
	if sent && f.Default.Level >= StepUp {
		return f.Match(h, reading.KnownMethods...)
	}
	return f.match(h, h.Methods, slices.Concat(h.Methods, reading.KnownMethods))
}

// match takes rules for orMethods, and the default unless methods are covered.
func (f *File) match(h reading.Head, methods, orMethods []string) (m Match) {
	applies := false
	for _, i := range f.index.near(h.Spellings) {
		rule := f.List[i]
		if h.Spellings != nil && !slices.ContainsFunc(orMethods, rule.Route.Takes) {
			continue
		}
		switch path, may := plainest(h, rule.Route); {
		case !may:
		case rule.Mutations != nil:
			m.GraphQL = append(m.GraphQL, rule)
		case rule.Tools != nil:
			m.MCP = append(m.MCP, rule)
		case rule.When != nil && len(orMethods) == 1: // With any doubt about the method, it applies.
			m.Conditional = append(m.Conditional, rule)
		case !applies:
			m.Rule, m.Path, applies = rule, path, true
		default:
			if m.Rule = m.Rule.And(rule); m.Rule.Line == rule.Line {
				m.Path = path
			}
		}
	}
	if !applies || f.Default.StricterThan(m.Rule.Requirement) && !f.cover(methods, h.Spellings) {
		m.Rule = f.Default.And(Rule{PasskeyOnly: m.Rule.PasskeyOnly})
		m.Path, _ = plainest(h, Anywhere)
	}
	return m
}

// plainest returns the shortest meaning of a path that may lead to a route. An unread path may lead to any.
func plainest(h reading.Head, route Route) (path string, may bool) {
	if h.Spellings == nil {
		return h.Path, true
	}
	for _, s := range h.Spellings {
		if (!may || len(s.Path) < len(path)) && route.mayMatch(s) {
			path, may = s.Path, true
		}
	}
	return path, may
}

func (f *File) cover(methods []string, all []reading.Spelling) bool {
	near := f.index.near(all)
	for _, method := range methods {
		for _, s := range all {
			if !s.Alias && !slices.ContainsFunc(near, func(i int) bool {
				r := &f.List[i]
				return !r.forOperations() && r.When == nil && r.Route.Takes(method) && r.Route.mustMatch(s)
			}) {
				return false
			}
		}
	}
	return all != nil
}

// Watch returns the mutation fields that the GraphQL rules name.
func (m Match) Watch() reading.Watch {
	watch := reading.Watch{Named: map[string]bool{}}
	for _, rule := range m.GraphQL {
		for _, name := range rule.Mutations {
			name = strings.ToLower(name)
			watch.Named[name] = watch.Named[name] || rule.Level >= StepUp
		}
	}
	return watch
}

// For returns the strictest of the GraphQL rules that some mutations may set off.
func (m Match) For(mutations reading.Mutations) (strictest Rule) {
	runs := func(name string) bool {
		return slices.ContainsFunc(mutations.Fields, func(field string) bool { return strings.EqualFold(name, field) })
	}
	for _, rule := range m.GraphQL {
		if mutations.Hidden || slices.ContainsFunc(rule.Mutations, runs) {
			strictest = strictest.And(rule)
		}
	}
	return strictest
}
