package rules

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

// Warnings returns what is valid in the rules but may not be what was meant. Each kind
// is said once. A file with an upstream is taken to be for the reverse proxy.
func (f *File) Warnings() (warnings []string) {
	if !f.Enforce {
		warnings = append(warnings, "with enforce: false, every request passes")
	}
	warnings = append(warnings, f.Callers.Warnings()...)
	warnings = append(warnings, f.signInWarnings()...)
	if f.Upstream == nil && f.Default.Level == Approval {
		warnings = append(warnings, "the default "+needsBody)
	}
	if f.Upstream == nil && f.FormOverride && f.Closed() {
		warnings = append(warnings, "behind nginx or Caddy, which send no body, _method in a form or JSON is not seen, so a POST that a rule lets through "+
			"can reach that path's other methods. Give those rules of their own or, if your API ignores _method, set formOverride: false")
	}
	rules := f.List
	if f.Writes.origin == fromWrites {
		rules = append([]Rule{f.Writes}, rules...)
	}
	for _, kind := range warningKinds {
		var found []Rule
		for _, rule := range rules {
			if kind.fits(f, rule) {
				found = append(found, rule)
			}
		}
		if found != nil {
			warnings = append(warnings, fmt.Sprintf("line %d: %s %s%s", found[0].Line, cmp.Or(found[0].Route.String(), "writes"), kind.text, alsoOn(found[1:])))
		}
	}
	return warnings
}

// signInWarnings says if the rules keep a signed-out browser from the app's sign-in.
func (f *File) signInWarnings() (warnings []string) {
	page := f.Callers.SignIn()
	path, _, _ := strings.Cut(page, "?")
	if j, _, err := f.Try(context.Background(), Example{Method: http.MethodGet, Target: page}); err == nil && j.Rule.Level > Public {
		warnings = append(warnings, "signIn leads to a page that itself needs a caller; set default: public, or add {route: GET "+path+", require: public}")
	}
	if j, _, err := f.Try(context.Background(), Example{Method: http.MethodPost, Target: page}); err == nil && j.Rule.Level > Public && j.Rule.origin < fromOtherwise {
		warnings = append(warnings, "if the form at signIn posts to its own address, nobody can sign in; add {route: POST "+path+", require: public}")
	}
	return warnings
}

func alsoOn(rules []Rule) string {
	const most = 5
	var lines []string
	for _, rule := range rules[:min(len(rules), most)] {
		lines = append(lines, strconv.Itoa(rule.Line))
	}
	switch list := strings.Join(lines, ", "); {
	case len(rules) == 0:
		return ""
	case len(rules) == 1:
		return " (also line " + list + ")"
	case len(rules) > most:
		return fmt.Sprintf(" (also lines %s and %d more)", list, len(rules)-most)
	default:
		return " (also lines " + list + ")"
	}
}

const needsBody = "needs the request's body. The reverse proxy and api/guard see it; behind nginx or Caddy, which do not send it to /forward-auth, the route fails closed"

var warningKinds = []struct {
	text string
	fits func(*File, Rule) bool
}{
	{needsBody, func(f *File, r Rule) bool { return f.Upstream == nil && (r.forOperations() || r.Level == Approval) }},
	{"has a when that reads the body. Behind nginx or Caddy, which do not send it, the rule always applies", func(f *File, r Rule) bool {
		return f.Upstream == nil && r.When != nil && (r.When.names.Body != nil || r.When.names.Params != nil) && r.Level < Approval
	}},
	{"has a wait, which only the reverse proxy can keep", func(f *File, r Rule) bool { return f.Upstream == nil && r.Wait > 0 }},
	{"also holds for a POST whose body names a _method or cannot be read. Behind nginx or Caddy, which send no body, _method in JSON is not seen. " +
		"If your API ignores _method, set formOverride: false", func(f *File, r Rule) bool {
		return f.Upstream == nil && f.FormOverride && !f.Closed() && r.Level >= StepUp && slices.Contains([]string{"PUT", "PATCH", "DELETE"}, r.Route.method)
	}},
	{`is the only path checked; if the server answers on any path, as standalone Apollo does, use "/{rest...}"`, func(f *File, r Rule) bool {
		return f.asksLessElsewhere(r) && r.Mutations != nil && len(r.Route.head) > 0
	}},
	{`is the only path checked; if the server takes messages on another, as /messages beside /sse, or on any, use "/{rest...}"`, func(f *File, r Rule) bool {
		return f.asksLessElsewhere(r) && r.Tools != nil && len(r.Route.head) > 0
	}},
	{"has a when that reads a wildcard which its route lacks; that is an error, so the rule applies", func(_ *File, r Rule) bool { return r.When != nil && r.When.lacksWildcard }},
	{"has a describe that nobody sees; add links: true", func(f *File, r Rule) bool { return r.Description != nil && !f.Links }},
	{"matches only that path; for all below it, add {rest...}", func(f *File, r Rule) bool {
		return !f.Closed() && r.Level > Public && r.Route.slash && len(r.Route.path) > 1
	}},
	{"lets writes through on any number of paths, also on those that the API gains later", func(f *File, r Rule) bool {
		exception, is := f.exception(r)
		return is && exception.Route.rest && exception.Route.tail == nil
	}},
	{"has no otherwise, so the writes that it does not apply to still need proof; to let them through, add otherwise: public", func(f *File, r Rule) bool {
		return !r.plain() && r.otherwise == nil && !reading.IsReadMethod(r.Route.method) &&
			slices.ContainsFunc(f.onOwnRoute(r), func(other *Rule) bool { return other.origin == fromWrites && other.Level >= StepUp })
	}},
	{"has no effect, since a stricter rule covers its route and the strictest wins; rules explain names it", func(f *File, r Rule) bool {
		return r.origin == fromList && !r.PasskeyOnly &&
			slices.ContainsFunc(f.onOwnRoute(r), func(other *Rule) bool { return other.origin >= fromOtherwise && other.StricterThan(r.Requirement) })
	}},
}

// asksLessElsewhere reports whether a write that no rule names needs less than a rule asks.
func (f *File) asksLessElsewhere(r Rule) bool {
	return !f.Closed() || f.Writes.origin == fromWrites && (r.StricterThan(f.Writes.Requirement) || r.PasskeyOnly && !f.Writes.PasskeyOnly)
}

// onOwnRoute returns the rules that are certain for a rule's route. The pattern
// serves as its own example, with a method that no other rule names.
func (f *File) onOwnRoute(r Rule) []*Rule {
	example, err := reading.ReadHead(cmp.Or(r.Route.method, "ANY"), strings.ReplaceAll(r.Route.path, "...}", "}/{and}/{more}"), nil)
	if err != nil {
		return nil
	}
	return f.match(example, guess{methods: example.Methods, fallback: &f.Writes}).certain
}

// exception returns the plain rule by which a rule of a closed file lets writes through with no proof, if it does.
// A rule for a GET that needs no less than the default can only be meant for a WebSocket.
func (f *File) exception(r Rule) (Rule, bool) {
	if r.otherwise != nil {
		r = *r.otherwise
	}
	forWrites := !reading.IsReadMethod(r.Route.method) || r.Level == f.Default.Level
	return r, f.Closed() && r.origin >= fromOtherwise && r.plain() && r.Level < StepUp && forWrites
}

// Closure says in one line whether the file is closed, and how many writes it lets through.
func (f *File) Closure() string {
	exceptions := 0
	for _, rule := range f.List {
		if _, is := f.exception(rule); is {
			exceptions++
		}
	}
	switch {
	case !f.Closed():
		return "The file is open: every write that no rule recognises is let through with no proof. To close it, add writes: approval."
	case exceptions == 1:
		return "The file is closed: 1 write is let through, and every other needs proof."
	}
	return fmt.Sprintf("The file is closed: %d writes are let through, and every other needs proof.", exceptions)
}
