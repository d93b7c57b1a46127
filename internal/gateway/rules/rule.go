package rules

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/stepgate/stepgate/internal/stepup"
)

// Rule is what one route requires. With Mutations, Tools or When, only some of its requests do.
type Rule struct {
	Requirement
	Route     Route
	Mutations *Operations
	Tools     *Operations
	When      *Condition
	Line      int // 0 for the default

	Description *Description
	PasskeyOnly bool
	Wait        time.Duration
	WindowName  string

	origin origin
	// otherwise is the plain rule that stands beside one for only some requests.
	otherwise *Rule
}

// origin is where a rule comes from.
type origin int

const (
	fromDefault origin = iota
	fromGuard          // api/guard's requirement for a route
	fromWrites
	fromOtherwise
	fromList
)

// Operations are the mutations or the tools that a rule is for: those named, or all but those.
type Operations struct {
	Except bool
	names  []string
	// set has the names as they are written with Except, and else folded.
	set map[string]bool
}

// has takes a name, and its folded form. An exception holds only for the very name that it gives.
func (o *Operations) has(name, folded string) bool {
	if o.Except {
		return !o.set[name]
	}
	return o.set[folded]
}

func (o *Operations) describe(kind string) string {
	switch {
	case !o.Except:
		return " for the " + kind + " " + strings.Join(o.names, ", ")
	case o.names == nil:
		return " for all " + kind
	}
	return " for all " + kind + " but " + strings.Join(o.names, ", ")
}

const maxWait = 5 * time.Minute

// Window returns the window that the rule honours, and that a proof for it opens.
func (r Rule) Window() stepup.Window { return stepup.Window{Length: r.Within, Name: r.WindowName} }

// combine returns the rule for a request that falls under several, in whatever order they come.
// It is the strictest, with a passkey if any asks for one, and the longest wait of those as strict.
// Neither of two windows with different names stands for the other, so then there is none.
func combine(rules []*Rule) Rule {
	combined := *slices.MaxFunc(rules, precedence)
	strictest := combined
	for _, r := range rules {
		combined.PasskeyOnly = combined.PasskeyOnly || r.PasskeyOnly
		if r.Requirement == strictest.Requirement {
			combined.Wait = max(combined.Wait, r.Wait)
		}
		if r.Within > 0 && r.WindowName != strictest.WindowName {
			combined.Within, combined.WindowName = 0, ""
		}
	}
	return combined
}

// precedence orders rules by how strict they are, and then by how well they say what a request does.
func precedence(a, b *Rule) int {
	count := func(has bool) int {
		if has {
			return 1
		}
		return 0
	}
	if order := cmp.Or(
		a.compare(b.Requirement),
		count(a.Description != nil)-count(b.Description != nil),
		cmp.Compare(a.origin, b.origin),
		cmp.Compare(a.Route.narrowness(), b.Route.narrowness()),
		count(!a.plain())-count(!b.plain()),
	); order != 0 {
		return order
	}
	return cmp.Or(cmp.Compare(a.Route.String(), b.Route.String()), cmp.Compare(a.Description.String(), b.Description.String()))
}

// needsMoreThan compares two rules that combine has made, the first from more rules than the second.
func (r Rule) needsMoreThan(other Rule) bool {
	return r.Requirement != other.Requirement || r.PasskeyOnly != other.PasskeyOnly
}

func (r Rule) forOperations() bool { return r.Mutations != nil || r.Tools != nil }

// plain reports whether the rule is for every request on its route.
func (r Rule) plain() bool { return !r.forOperations() && r.When == nil }

func (r Rule) String() string {
	var text string
	switch r.origin {
	case fromDefault:
		return fmt.Sprintf("the default requires %s", r.Requirement)
	case fromGuard:
		return fmt.Sprintf("the guarded route requires %s", r.Requirement)
	case fromWrites:
		text = fmt.Sprintf("line %d: a write that no rule names exactly requires %s", r.Line, r.Requirement)
	case fromOtherwise:
		text = fmt.Sprintf("line %d: %s otherwise requires %s", r.Line, r.Route, r.Requirement)
	case fromList:
		text = fmt.Sprintf("line %d: %s requires %s", r.Line, r.Route, r.Requirement)
	}
	if r.PasskeyOnly {
		text += " by a passkey"
	}
	if r.Mutations != nil {
		text += r.Mutations.describe("mutations")
	} else if r.Tools != nil {
		text += r.Tools.describe("tools")
	}
	if r.When != nil {
		text += " when " + r.When.Text
	}
	if r.otherwise != nil {
		text += ", and otherwise " + r.otherwise.Requirement.String()
	}
	return text
}

// Opens returns all that a proof opens a window of some name for: the longest
// time that any rule honours it, and the routes of those rules.
func (f *File) Opens(window string) (longest time.Duration, routes []string) {
	found := map[string]bool{}
	for _, rule := range append(slices.Clip(f.List), f.Writes) {
		if rule.Within > 0 && rule.WindowName == window {
			longest = max(longest, rule.Within)
			found[cmp.Or(rule.Route.String(), "any write that no rule names")] = true
		}
	}
	return longest, slices.Sorted(maps.Keys(found))
}
