package rules

import (
	"cmp"
	"slices"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

// index finds the rules that a path comes near, so that others cost a request nothing.
// It only saves time: it leaves out no rule whose route may match.
type index struct {
	below   map[string]*index // by folded segment
	longest int               // of those
	wild    *index
	rules   []int // whose routes end here
	all     []int // at the root
}

func newIndex(list []Rule) *index {
	root := &index{}
	for i, rule := range list {
		at := root
		route, _ := rule.Route.directory()
		for _, s := range route.head {
			at = at.child(s)
		}
		at.rules, root.all = append(at.rules, i), append(root.all, i)
	}
	return root
}

func (x *index) child(s segment) *index {
	if s.wild {
		x.wild = cmp.Or(x.wild, &index{})
		return x.wild
	}
	if x.below == nil {
		x.below = map[string]*index{}
	}
	x.below[s.folded], x.longest = cmp.Or(x.below[s.folded], &index{}), max(x.longest, len(s.folded))
	return x.below[s.folded]
}

// near returns positions in the file, in order. An unread path is near all.
func (x *index) near(spellings []reading.Spelling) (rules []int) {
	if spellings == nil {
		return x.all
	}
	for _, s := range spellings {
		rules = x.collect(s.Folded, rules)
	}
	slices.Sort(rules)
	return slices.Compact(rules)
}

func (x *index) collect(segments []string, rules []int) []int {
	if x == nil {
		return rules
	}
	if rules = append(rules, x.rules...); len(segments) == 0 {
		return rules
	}
	rules = x.wild.collect(segments[1:], rules)
	for i := range min(len(segments[0]), x.longest+1) {
		if segments[0][i] == '.' { // It may have a suffix.
			rules = x.below[segments[0][:i]].collect(segments[1:], rules)
		}
	}
	return x.below[segments[0]].collect(segments[1:], rules)
}
