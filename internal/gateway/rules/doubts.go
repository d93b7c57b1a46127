package rules

import (
	"slices"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

// Doubts lists the reasons why no summary can say what a request does.
func (j Judgement) Doubts(h reading.Head) (doubts []string) {
	operations, others := j.proofFor()
	for _, reason := range []struct {
		holds bool
		text  string
	}{
		{len(h.Methods) > 1 || j.TwoMethods || slices.ContainsFunc(j.Findings, func(f Finding) bool { return f.Applies && f.Rule.plain() && f.Doubt != "" && f.Rule.Level >= StepUp }),
			"it may have another method"},
		{h.MayClimb(), "its path may lead elsewhere"},
		{h.OtherQuery, "its query may say something else"},
		{j.Mutations.Hidden, "it may run a stored or unread GraphQL operation"},
		{operations && others, "it needs proof for more than the operation that it names"},
	} {
		if reason.holds {
			doubts = append(doubts, reason.text)
		}
	}
	return doubts
}

// HasOnePath reports whether the deciding rule's description holds for whatever the path may mean.
// It does not if another meaning would reach another handler that needs proof.
func (j Judgement) HasOnePath(h reading.Head) bool {
	if h.Spellings == nil || !j.Rule.Route.endsAsWritten(h.Spellings[0]) {
		return false
	}
	sent := h.Spellings[0]
	return !slices.ContainsFunc(j.applied(StepUp), func(rule *Rule) bool {
		if rule.origin >= fromOtherwise {
			return !rule.Route.mayMatch(sent)
		}
		return !j.Rule.Route.namesPivots(sent) || slices.ContainsFunc(h.Spellings, func(s reading.Spelling) bool {
			return !s.Alias && !j.Rule.Route.mayMatch(s) && depth(s) != depth(sent)
		})
	})
}

// depth counts the segments that hold more than slashes.
func depth(s reading.Spelling) (n int) {
	for _, segment := range s.Exact {
		if len(between(reading.Decode(segment))) > 0 {
			n++
		}
	}
	return n
}

// Meaning returns the path for which the deciding rule applies. As a rule, that is the path as it was sent.
func (j Judgement) Meaning(h reading.Head) string {
	if j.Rule.origin < fromOtherwise {
		return h.Path
	}
	return meaningFor(h, j.Rule.Route)
}
