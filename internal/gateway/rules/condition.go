package rules

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"unicode"

	"cel.dev/cel-go/cel"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

const maxConditionBytes = 1000

// Condition is a rule's when: a CEL expression over body, query, params, path and caller.
type Condition struct {
	Text string
	uses
	program cel.Program
}

var environment = sync.OnceValues(func() (*cel.Env, error) {
	texts := cel.MapType(cel.StringType, cel.StringType)
	return cel.NewEnv(append(strictComparisons(), cel.CrossTypeNumericComparisons(true), cel.Variable("body", cel.DynType),
		cel.Variable("query", texts), cel.Variable("params", texts), cel.Variable("path", texts), cel.Variable("caller", texts))...)
})

func parseCondition(text string, route Route) (*Condition, error) {
	env, err := environment()
	if err != nil {
		return nil, err
	} else if len(text) > maxConditionBytes {
		return nil, errors.New("write when in at most 1,000 bytes")
	}
	checked, issues := env.Compile(text)
	if issues.Err() != nil {
		return nil, fmt.Errorf("when is not a CEL expression over body, query, params, path and caller: %s", issues.Errors()[0].Message)
	} else if kind := checked.OutputType(); !kind.IsExactType(cel.BoolType) && !kind.IsExactType(cel.DynType) {
		return nil, errors.New("when must be true or false, as body.amount > 100 is")
	} else if err := checkCost(env, checked); err != nil {
		return nil, err
	}
	c := &Condition{Text: text}
	if c.uses, err = usesOf(checked.NativeRep().Expr(), route); err != nil {
		return nil, err
	}
	c.program, err = env.Program(checked, cel.CustomDecoratorV2(plainArithmetic), cel.OptimizeRegex(compiledOnce),
		cel.CostTracking(sizes{}), cel.CostLimit(maxCost), cel.InterruptCheckFrequency(100))
	return c, err
}

// Who is the caller, as a condition sees them. As a Caller, it is one who is known already.
type Who struct {
	// Source is the name of the file's caller that has named them. It is empty for Stepgate's own users.
	Source         string
	Subject, Email string
}

// SignedIn cannot fail. The error is for a caller who has yet to be identified.
func (Who) SignedIn(context.Context) error { return nil }

// Name cannot fail either.
func (w Who) Name(context.Context) (Who, error) { return w, nil }

// holds is false only if the request was read without doubt, and the answer is false for
// each meaning of its path that leads to the route. An error means that the request cannot go on at all.
func (c *Condition) holds(ctx context.Context, r *reading.Request, route Route, who Who) (holds bool, doubt string, err error) {
	paths := []pathValues{{}}
	if c.usesPath {
		paths = route.meanings(r.Head, c.respeller(who))
	}
	if len(r.Methods) > 1 {
		return true, "it may have another method", nil
	} else if r.Spellings == nil || paths == nil {
		return true, "its path has too many meanings", nil
	}
	err = r.Values(ctx, c.names, func(v reading.Values) error {
		holds, doubt = c.evaluate(ctx, inputsOf(v, who), paths, budgetFor(v.Bytes))
		if !holds && c.seesNames {
			holds, doubt = c.evaluate(ctx, inputsOf(c.withPlainNames(v, who), who), paths, budgetFor(v.Bytes))
		}
		return nil
	})
	if reading.IsUnread(err) && !errors.Is(err, reading.ErrNoRoom) {
		return true, reading.WhyUnread(err), nil
	}
	return holds, doubt, err
}

func inputsOf(v reading.Values, who Who) map[string]any {
	for name, value := range v.Query {
		v.Query[name] = bodyValue(value, false)
	}
	return map[string]any{
		"body": bodyValue(v.Body, true), "query": v.Query, "params": bodyValue(v.Params, true),
		"caller": map[string]string{"name": who.Source, "subject": who.Subject, "email": who.Email},
	}
}

// withPlainNames returns the fields under the names that a server may take them for:
// with no brackets, and in the condition's letter case. The names that it writes out stay.
func (c *Condition) withPlainNames(v reading.Values, who Who) reading.Values {
	respell, written := c.respeller(who), slices.Concat(c.literals, c.names.Body, c.names.Query, c.names.Params)
	rename := func(fields map[string]any) map[string]any {
		renamed := make(map[string]any, len(fields))
		for name, value := range fields {
			if !slices.Contains(written, name) {
				root, _, _ := strings.Cut(name, "[")
				name = respell(root)
			}
			if _, taken := renamed[name]; taken {
				value = reading.Garbled{}
			}
			renamed[name] = value
		}
		return renamed
	}
	if fields, is := v.Body.(map[string]any); is {
		v.Body = rename(fields)
	}
	v.Query, v.Params = rename(v.Query), rename(v.Params)
	return v
}

func (c *Condition) evaluate(ctx context.Context, inputs map[string]any, paths []pathValues, budget uint64) (holds bool, doubt string) {
	spent := uint64(0)
	for _, path := range paths {
		if spent > budget {
			return true, "the condition would take too long"
		}
		inputs["path"] = map[string]string(path)
		answer, details, err := c.program.ContextEval(ctx, inputs)
		switch {
		case err != nil: // Its text may quote the request.
			return true, "a value that the condition reads is missing, has another type, or is in doubt"
		case answer.Value() != false:
			return true, ""
		}
		spent += *details.ActualCost()
	}
	return false, ""
}

// respeller returns what a server that ignores case may take a piece of the path for:
// the same in small letters, but for the words of the condition, which it spells as the condition does.
func (c *Condition) respeller(who Who) func(string) string {
	fold := func(text string) string {
		parts := strings.Split(text, "/")
		for i, part := range parts {
			parts[i] = reading.Fold(part)
		}
		return strings.Join(parts, "/")
	}
	texts := slices.Concat(c.literals, []string{who.Subject, who.Email})
	for _, text := range c.literals { // as in a regular expression
		texts = append(texts, strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })...)
	}
	slices.SortStableFunc(texts, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	var pairs []string
	for _, text := range texts {
		if text != "" {
			pairs = append(pairs, strings.ToLower(text), text)
		}
	}
	replacer := strings.NewReplacer(pairs...)
	return func(text string) string { return replacer.Replace(fold(text)) }
}
