package gateway

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/stepgate/stepgate/internal/approval"
	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/gateway/rules"
	"github.com/stepgate/stepgate/internal/session"
)

// callOf returns the part of a statement by which a repeated request is matched.
func callOf(c covered, who session.Identity, bodyHash string) approval.Call {
	return approval.Call{
		CallerID: callerID(who), Method: c.Method, Host: approval.Escape(c.Host), Target: approval.Escape(c.Target),
		ContentType: approval.Escape(c.ContentType()), ContentEncoding: approval.Escape(c.ContentEncoding()), BodySeen: c.bodySeen, BodyHash: bodyHash,
	}
}

// state returns the statement of a request: what its page shows, and its passkey signs.
func state(ctx context.Context, call approval.Call, c covered, v Verdict, balanceWindow time.Duration) (approval.Statement, error) {
	summary, err := summarise(ctx, c, v.Rules, v.Judgement)
	partial := c.call != nil && v.Rule.Description == nil && len(c.call.Arguments) > longestQuote // The page must show the whole request.
	s := approval.Statement{Call: call, Caller: cmp.Or(v.Identity.Email, v.Identity.Outsider.Subject), Summary: summary, Window: v.Rule.Window()}
	if s.Doubtful = summary == nil || partial; summary == nil {
		s.Summary = approval.Plainly(c.Method, c.Target)
	}
	if s.Window.Length == 0 {
		return s, err
	}
	// The window is shared, so approving opens it for every rule that has its name.
	longest, routes := v.Rules.Opens(s.Window.Name)
	if balanceWindow > 0 && s.Window.Name == "" && !v.Identity.IsOutside() {
		longest, routes = max(longest, balanceWindow), append(routes, "PATCH /me/balance, at Stepgate")
	}
	s.Window.Length, s.WindowRoutes = max(s.Window.Length, longest), firstOf(routes)
	return s, err
}

// firstOf keeps a list of routes short enough to read, and to store.
func firstOf(routes []string) []string {
	const mostBytes = 1000
	size := 0
	for i, route := range routes {
		if size += len(route); size > mostBytes {
			return append(routes[:i], fmt.Sprintf("and %d more", len(routes)-i))
		}
	}
	return routes
}

// longestQuote is the most of a tool's arguments, or of a list of mutations, that a summary holds.
const longestQuote = 200

// summarise returns nil if the request could mean something else than a summary would say.
func summarise(ctx context.Context, c covered, file *rules.File, j rules.Judgement) (approval.Summary, error) {
	if j.Doubts(c.Head) != nil {
		return nil, nil
	}
	if c.bodySeen {
		if _, understood, err := c.Plain(ctx); !understood || err != nil || file.FormOverride && NamesMethod(ctx, c.Request) {
			return nil, err
		}
	}
	description, mutations := j.Rule.Description, strings.Join(j.Mutations.Fields, ", ")
	switch {
	case description != nil:
		if !j.HasOnePath(c.Head) || len(j.Mutations.Fields) > 1 || c.call != nil && !description.QuotesOnly(c.call.Covers) {
			return nil, nil
		}
		return Summarise(ctx, description, c.Request, j.Rule.Route)
	case c.call != nil:
		return summariseCall(c.call), nil
	case len(mutations) > longestQuote:
		return nil, nil
	case mutations != "":
		return approval.Summary{{Text: "Run "}, approval.Quote(mutations)}, nil
	}
	return approval.Plainly(c.Method, c.Target), nil
}

func summariseCall(m *reading.Message) approval.Summary {
	summary := approval.Summary{{Text: "Run "}, approval.Quote(m.Tools[0])}
	if m.Arguments == nil || len(m.Arguments) > longestQuote {
		return summary
	}
	return append(summary, approval.Part{Text: " with "}, approval.Quote(string(m.Arguments)))
}

// NamesMethod reports whether a request's body may make another method of it, whatever the rule for that.
func NamesMethod(ctx context.Context, r *reading.Request) bool {
	if !r.MayOverride() {
		return false
	}
	named, err := r.Overrides(ctx)
	return named != nil || err != nil
}

// Summarise fills in a description for a person. It returns nil if that cannot be done without doubt.
func Summarise(ctx context.Context, description *rules.Description, r *reading.Request, route rules.Route) (summary approval.Summary, err error) {
	phrases, err := description.Describe(ctx, r, route)
	if reading.IsUnread(err) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	for _, phrase := range phrases {
		if phrase.FromRequest {
			summary = append(summary, approval.Quote(phrase.Text))
		} else {
			summary = append(summary, approval.Part{Text: phrase.Text})
		}
	}
	return summary, nil
}
