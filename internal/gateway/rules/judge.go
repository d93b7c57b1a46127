package rules

import (
	"context"
	"errors"
	"slices"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

// Question is a request, and what its way in adds to it.
type Question struct {
	*reading.Request
	// AtLeast is the route's own requirement, from api/guard. It can only add to the rules.
	AtLeast Requirement
	Caller  Caller
}

// Caller is asked about a request only if a rule needs to know.
type Caller interface {
	// SignedIn refuses a request that names nobody. It is called as soon as the
	// request is known to need a caller, so that no stranger's body is read in vain.
	SignedIn(context.Context) error
	// Name is SignedIn for a condition that reads the caller.
	Name(context.Context) (Who, error)
}

// Judgement is what a request needs, and why.
type Judgement struct {
	// Rule is all the rules that apply, combined.
	Rule Rule
	// Findings has each rule that was looked at.
	Findings []Finding
	// Preflight is whether the request passes only as a CORS preflight.
	Preflight bool
	// TwoMethods is whether it would need proof as the method in AlsoAs too.
	TwoMethods bool

	Mutations reading.Mutations // on a route with GraphQL rules
	Message   *reading.Message  // on a route with MCP rules
	// Several, if set, refuses to let one proof cover the request, since it may run several protected operations.
	Several error
}

// Finding is whether one rule applies.
type Finding struct {
	Rule    *Rule
	Applies bool
	// Doubt says why the rule applies although the request may not be what it is for.
	Doubt string
}

// Judge says what a request needs. It uses no database and no network, and reads
// the body and asks for the caller only if a rule needs them. With an error, the
// request cannot go on, and the judgement is what had been found by then.
func (f *File) Judge(ctx context.Context, q Question) (Judgement, error) {
	own := f.guessFor(q, q.Method, q.Methods)
	m := f.match(q.Head, own)
	if f.PassPreflights && q.AtLeast.Level == Public && q.AlsoAs == "" && (m.graphQL == nil || q.Query == "") && q.IsPreflight() {
		return Judgement{Preflight: true}, nil
	}
	if own.fallback == &f.Writes && reading.IsReadMethod(q.Method) && q.Body.Awaited() { // Over HTTP/2, api/guard cannot tell that there is none.
		return Judgement{}, reading.ErrNotSent
	}
	var j Judgement
	if q.AlsoAs != "" {
		other := f.match(q.Head, f.guessFor(q, q.AlsoAs, []string{q.AlsoAs}))
		j.TwoMethods = other.conditional != nil || combine(other.certain).Level >= StepUp
		m.certain, m.conditional = append(m.certain, other.certain...), append(m.conditional, other.conditional...)
	}
	if q.AtLeast.Level > Public {
		m.certain = append(m.certain, &Rule{Requirement: q.AtLeast, origin: fromGuard})
	}

	j = j.with(applying(m.certain, ""))
	for _, stage := range []func() (Judgement, error){
		func() (Judgement, error) { return f.withOverrides(ctx, q, own, j) },
		func() (Judgement, error) { return withMutations(ctx, q, m.graphQL, j) },
		func() (Judgement, error) { return withConditions(ctx, q, m.conditional, j) },
		func() (Judgement, error) { return withTools(ctx, q, m.mcp, j) },
	} {
		err := j.signIn(ctx, q.Caller)
		if err == nil {
			j, err = stage()
		}
		if err != nil {
			return j, err
		}
	}
	return j, j.signIn(ctx, q.Caller)
}

// guessFor takes the request's method as it was sent, and all that it may mean.
func (f *File) guessFor(q Question, method string, methods []string) guess {
	g, write := guess{methods: methods, fallback: &f.Default}, q.IsWrite(method)
	if write && f.Writes.origin == fromWrites {
		g.fallback = &f.Writes
	}
	g.closed = write && g.fallback.Level >= StepUp
	return g
}

func (j Judgement) signIn(ctx context.Context, caller Caller) error {
	if j.Rule.Level == Public || j.Rule.Level == Refused {
		return nil
	}
	return caller.SignedIn(ctx)
}

func applying(rules []*Rule, doubt string) []Finding {
	findings := make([]Finding, len(rules))
	for i, rule := range rules {
		findings[i] = Finding{Rule: rule, Applies: true, Doubt: doubt}
	}
	return findings
}

// with returns the judgement once more has been found. A rule that applies already stays as it is.
func (j Judgement) with(findings []Finding) Judgement {
	j.Findings = slices.Clip(j.Findings)
	for _, found := range findings {
		if !slices.ContainsFunc(j.Findings, func(known Finding) bool { return known.Rule == found.Rule && known.Applies }) {
			j.Findings = append(j.Findings, found)
		}
	}
	j.Rule = combine(j.applied(Public))
	return j
}

// applied returns the rules that apply and ask for at least some level.
func (j Judgement) applied(least Level) (rules []*Rule) {
	for _, found := range j.Findings {
		if found.Applies && found.Rule.Level >= least {
			rules = append(rules, found.Rule)
		}
	}
	return rules
}

// withOverrides allows for a body that names another method in _method, where that would matter.
func (f *File) withOverrides(ctx context.Context, q Question, g guess, j Judgement) (Judgement, error) {
	if !f.FormOverride || !q.MayOverride() {
		return j, nil
	}
	as := func(g guess, doubt string) Judgement { return j.with(applying(f.match(q.Head, g).certain, doubt)) }
	anyMethod := guess{methods: slices.Concat(g.methods, reading.KnownMethods), fallback: g.fallback, closed: g.closed}
	switch {
	case !as(anyMethod, "").Rule.needsMoreThan(j.Rule):
		return j, nil
	case q.Body.Awaited():
		return j, reading.ErrNotSent
	case !q.Body.Sent() && q.IsJSON(): // Or no JSON could be posted to such a path. Warnings says so.
		return j, nil
	}
	named, err := q.Overrides(ctx)
	if err == nil && named != nil {
		g.methods = slices.Concat(g.methods, named)
		return as(g, "the body has _method"), nil
	} else if !reading.IsUnread(err) {
		return j, err
	}
	// An unread body needs the fallback only if that needs proof and the body was sent. Otherwise
	// no public route could take a large upload, or any form behind a proxy that sends no body.
	if g.unread = reading.KnownMethods; q.Body.Sent() && g.fallback.Level >= StepUp {
		g = anyMethod
	}
	unread := as(g, reading.WhyUnread(err)+", so it may have _method")
	if errors.Is(err, reading.ErrNoRoom) && unread.Rule.needsMoreThan(j.Rule) {
		return j, err // It is not the client's fault, so the client is not asked for more.
	}
	return unread, nil
}

// withConditions applies the rules that have a when.
func withConditions(ctx context.Context, q Question, conditional []*Rule, j Judgement) (Judgement, error) {
	for _, rule := range conditional {
		found, err := rule.check(ctx, q)
		if err != nil {
			return j, err
		}
		j = j.with([]Finding{found})
	}
	return j, nil
}

// check evaluates a rule's when, if it has one.
func (r *Rule) check(ctx context.Context, q Question) (found Finding, err error) {
	if r.When == nil {
		return Finding{Rule: r, Applies: true}, nil
	} else if q.Body.Awaited() && !r.When.names.None() {
		return found, reading.ErrNotSent
	}
	var who Who
	if r.When.UsesCaller {
		if who, err = q.Caller.Name(ctx); err != nil {
			return found, err
		}
	}
	holds, doubt, err := r.When.holds(ctx, q.Request, r.Route, who)
	return Finding{Rule: r, Applies: holds, Doubt: doubt}, err
}
