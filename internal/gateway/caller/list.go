package caller

import (
	"context"
	"errors"
	"slices"
	"strings"
)

// List is the callers of a rules file, in its order. It is safe for concurrent use.
type List []*Config

// Identify returns the first caller that names somebody. An [*Unknown] means that none does.
// Any other error means that a source is down, and the next is then not asked:
// the request could pass for another person than the upstream takes it for.
func (l List) Identify(ctx context.Context, r Request) (*Config, Caller, error) {
	asked := l
	if len(l) > 1 {
		// With no credential at all, each is asked for its challenge.
		if holding := slices.DeleteFunc(slices.Clone(l), func(c *Config) bool { return c.findsNothingIn(r) }); len(holding) > 0 {
			asked = holding
		}
	}
	var reasons, challenges []string
	for _, c := range asked {
		who, err := c.Identify(ctx, r)
		nobody, unknown := errors.AsType[*Unknown](err)
		if !unknown {
			return c, who, err
		} else if len(l) == 1 {
			return nil, who, err
		}
		if reasons = append(reasons, c.Name+": "+nobody.Reason); nobody.Challenge != "" && !slices.Contains(challenges, nobody.Challenge) {
			challenges = append(challenges, nobody.Challenge)
		}
	}
	return nil, Caller{}, &Unknown{Reason: strings.Join(reasons, "; "), Challenge: strings.Join(challenges, ", ")}
}

func (c *Config) findsNothingIn(r Request) bool {
	checked, err := c.credentials(r.Header)
	return err == nil && len(checked) == 0
}

// Names returns the callers' names, each once.
func (l List) Names() (names []string) {
	for _, c := range l {
		if !slices.Contains(names, c.Name) {
			names = append(names, c.Name)
		}
	}
	return names
}

// SignIn returns where a signed-out browser is sent, if any caller says.
func (l List) SignIn() string {
	for _, c := range l {
		if c.signIn != "" {
			return c.signIn
		}
	}
	return ""
}

// Warnings lists settings that are allowed but unwise, each once.
func (l List) Warnings() (warnings []string) {
	for _, c := range l {
		for _, warning := range c.Warnings() {
			if !slices.Contains(warnings, warning) {
				warnings = append(warnings, warning)
			}
		}
	}
	return warnings
}

// ReadsPages reports whether any subject comes from HTML.
func (l List) ReadsPages() bool {
	return slices.ContainsFunc(l, func(c *Config) bool {
		return c.source.describe().readsPages || c.also != nil && c.also.readsPages
	})
}
