package rules

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/refusal"
)

var errUpgrade = refusal.New(refusal.UpgradeRefused, "Operations on a WebSocket cannot be checked. Use HTTP on this route.")

// withMutations applies the GraphQL rules. They hold for every method.
func withMutations(ctx context.Context, q Question, forMutations []*Rule, j Judgement) (Judgement, error) {
	if len(forMutations) == 0 {
		return j, nil
	} else if q.WantsWebSocket() {
		return j, errUpgrade
	} else if q.Body.Awaited() {
		return j, reading.ErrNotSent
	}
	mutations, err := q.Mutations(ctx, watchFor(forMutations))
	why, unread := errors.AsType[reading.Unread](err)
	if err != nil && !unread {
		return j, err
	}
	mutations.Hidden = mutations.Hidden || unread
	findings, needsProof := make([]Finding, len(forMutations)), false
	for i, rule := range forMutations {
		runs := slices.ContainsFunc(mutations.Fields, func(field string) bool { return rule.Mutations.has(field, strings.ToLower(field)) })
		findings[i] = Finding{Rule: rule, Applies: runs || mutations.Hidden}
		if unread {
			findings[i].Doubt = why.Error()
		} else if !runs && mutations.Hidden {
			findings[i].Doubt = "it may run a stored query"
		}
		needsProof = needsProof || findings[i].Applies && rule.Level >= StepUp
	}
	j = j.with(findings)
	j.Mutations = mutations
	switch {
	case !needsProof:
	case unread && j.Rule.Level < Approval: // An approval is of these very bytes.
		j.Several = refusal.New(refusal.TooManyFields, "One proof covers one protected field, and this request's cannot be counted: "+why.Error()+".")
	case mutations.Runs > 1:
		j.Several = refusal.New(refusal.TooManyFields, "One proof covers one protected field or stored query. Send each in a request of its own.")
	}
	return j, nil
}

func watchFor(forMutations []*Rule) reading.Watch {
	watch := reading.Watch{Named: map[string]bool{}}
	for _, rule := range forMutations {
		if rule.Mutations.Except {
			watch.AllBut = append(watch.AllBut, reading.Exception{Names: rule.Mutations.set, NeedsProof: rule.Level >= StepUp})
			continue
		}
		for name := range rule.Mutations.set {
			watch.Named[name] = watch.Named[name] || rule.Level >= StepUp
		}
	}
	return watch
}

// withTools applies the MCP rules. They hold for every method.
func withTools(ctx context.Context, q Question, forTools []*Rule, j Judgement) (Judgement, error) {
	if len(forTools) == 0 {
		return j, nil
	} else if q.WantsWebSocket() {
		return j, errUpgrade
	}
	message, err := q.MCP(ctx)
	if why, unread := errors.AsType[reading.Unread](err); unread {
		return j, refusal.New(refusal.TooManyFields, "Stepgate cannot tell which tools this calls: "+why.Error()+".")
	} else if err != nil {
		return j, err
	}
	j.Message = &message
	folded := make(map[string]string, len(message.Tools))
	for _, tool := range message.Tools {
		folded[tool] = reading.FoldName(tool)
	}
	for _, rule := range forTools {
		found := Finding{Rule: rule}
		if slices.ContainsFunc(message.Tools, func(tool string) bool { return rule.Tools.has(tool, folded[tool]) }) {
			if message.Batch {
				return j, refusal.New(refusal.TooManyFields, "One approval covers one call of a protected tool. Send it outside a batch.")
			} else if found, err = rule.check(ctx, q); err != nil {
				return j, err
			}
		}
		j = j.with([]Finding{found})
	}
	return j, nil
}

// CallsTool reports whether the tool that the request calls is all that it needs proof for.
func (j Judgement) CallsTool() bool {
	operations, others := j.proofFor()
	return operations && !others && j.Mutations.Fields == nil && !j.Mutations.Hidden
}

// proofFor says which rules want proof: those for tools or mutations, and others.
func (j Judgement) proofFor() (operations, others bool) {
	applied := j.applied(StepUp)
	for _, rule := range applied {
		stepsAside := slices.ContainsFunc(applied, func(r *Rule) bool {
			return r.forOperations() && r.Line == rule.Line && r.otherwise != nil && rule.origin == fromOtherwise
		})
		operations, others = operations || rule.forOperations(), others || !rule.forOperations() && !stepsAside
	}
	return operations, others
}
