package rules

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

func parseRule(node *yaml.Node) (Rule, error) {
	rule := Rule{Line: node.Line, origin: fromList}
	keys, err := fields(node, "route", "require", "within", "window", "factor", "describe", "wait", "when", "graphql", "mcp", "otherwise")
	if err != nil {
		return rule, err
	} else if keys["route"] == nil || keys["require"] == nil {
		return rule, at(node, errors.New("a rule needs both route and require"))
	}
	written, err := parseRoute(keys["route"].Value)
	if err != nil {
		return rule, at(keys["route"], err)
	}
	switch graphql, mcp := keys["graphql"], keys["mcp"]; {
	case graphql != nil && mcp != nil:
		err = at(mcp, errors.New("a rule is for graphql or for mcp, not both"))
	case (graphql != nil || mcp != nil) && written.tail != nil:
		err = at(keys["route"], errors.New("a rule for graphql or mcp holds for all below its route, which can have {name...} only at its end"))
	case graphql != nil:
		rule.Mutations, err = mutationNames.parse(graphql)
	case mcp != nil:
		rule.Tools, err = toolNames.parse(mcp)
	}
	if rule.Route = written; rule.forOperations() { // Such servers are mounted on a prefix, and many answer any method.
		rule.Route = written.withAllBelow()
	}
	if err == nil {
		err = rule.setRequirement(keys)
	}
	if err == nil {
		err = keys.apply([]setter{{"otherwise", func(text string) error { return rule.setOtherwise(text, written) }}})
	}
	return rule, err
}

// parseWrites takes a level, or a rule with no route.
func parseWrites(node *yaml.Node) (rule Rule, err error) {
	rule = Rule{Line: node.Line, Route: Anywhere, origin: fromWrites}
	keys := mapping{"require": node}
	if node.Kind == yaml.MappingNode {
		if keys, err = fields(node, "require", "within", "window", "factor", "describe", "wait"); err != nil {
			return rule, err
		} else if keys["require"] == nil {
			return rule, at(node, errors.New("write writes: approval, or writes: {require: step-up, within: 10m}"))
		}
	}
	return rule, rule.setRequirement(keys)
}

// setRequirement reads require, and the keys that say more about the proof.
func (r *Rule) setRequirement(keys mapping) error {
	level := keys["require"].Value
	require := func(within string) (err error) {
		r.Requirement, err = ParseRequirement(level, within)
		return err
	}
	withProof := func(set func(string) error) func(string) error {
		return func(text string) error {
			if r.Level < StepUp {
				return errors.New("this goes only with require: step-up or approval")
			}
			return set(text)
		}
	}
	return keys.apply([]setter{
		{"require", func(string) error { return require("") }},
		{"within", func(text string) error { return require(cmp.Or(text, "?")) }},
		{"describe", withProof(r.setDescription)}, {"factor", withProof(r.setFactor)}, {"wait", withProof(r.setWait)},
		{"window", withProof(r.setWindow)}, {"when", withProof(r.setCondition)},
	})
}

// setOtherwise adds a plain rule for the route as it is written. The rule itself is
// stricter, so it still wins wherever it applies, as it does to all that is unread.
func (r *Rule) setOtherwise(text string, written Route) error {
	least, err := ParseRequirement(text, "")
	switch {
	case err != nil:
		return err
	case r.plain():
		return errors.New("otherwise goes only with when, graphql or mcp")
	case !r.StricterThan(least):
		return errors.New("otherwise must need less than require does")
	}
	r.otherwise = &Rule{Requirement: least, Route: written, Line: r.Line, origin: fromOtherwise}
	return nil
}

func (r *Rule) setDescription(text string) (err error) {
	if r.Description, err = ParseDescription(text, r.Route); err == nil && r.Mutations != nil && placeholder.MatchString(text) {
		return errors.New("a GraphQL request need not use its variables, so describe can quote none of them")
	}
	return err
}

func (r *Rule) setFactor(text string) error {
	if r.PasskeyOnly = text == "passkey"; !r.PasskeyOnly {
		return errors.New("write factor: passkey, or leave it out for any factor")
	}
	return nil
}

func (r *Rule) setWait(text string) (err error) {
	if r.Wait, err = time.ParseDuration(text); err != nil || r.Wait <= 0 || r.Wait > maxWait {
		return errors.New("write wait as a duration of up to 5m, such as 60s")
	}
	return nil
}

var windowName = regexp.MustCompile(`^[\w-]{1,32}$`)

func (r *Rule) setWindow(text string) error {
	if r.WindowName = text; r.Within == 0 || !windowName.MatchString(text) {
		return errors.New("window goes with within, and is a name of up to 32 letters, digits and dashes")
	}
	return nil
}

func (r *Rule) setCondition(text string) (err error) {
	if r.Mutations != nil {
		return errors.New("a GraphQL request need not use its variables, so when cannot go with graphql")
	}
	r.When, err = parseCondition(text, r.Route)
	return err
}

// nameList is how the value of graphql or of mcp is written.
type nameList struct {
	key, what, example string
	form               *regexp.Regexp
	fold               func(string) string
}

var (
	mutationNames = nameList{
		"mutations", "the name of a field of the mutation type", "graphql: {mutations: [changeBalance]}",
		regexp.MustCompile(`^[_A-Za-z][_0-9A-Za-z]*$`), strings.ToLower,
	}
	toolNames = nameList{
		"tools", "the name of a tool", "mcp: {tools: [delete_repo]}",
		regexp.MustCompile(`^[\w./-]*[A-Za-z0-9][\w./-]*$`), reading.FoldName,
	}
)

func (l nameList) parse(node *yaml.Node) (*Operations, error) {
	keys, err := fields(node, l.key, "except")
	if err != nil {
		return nil, err
	}
	o, list := &Operations{Except: keys["except"] != nil, set: map[string]bool{}}, cmp.Or(keys[l.key], keys["except"])
	if len(keys) != 1 || list.Kind != yaml.SequenceNode || len(list.Content) == 0 && !o.Except {
		return nil, at(node, fmt.Errorf("list the protected %s, as in %s; or list only the harmless ones, under except", l.key, l.example))
	}
	for _, item := range list.Content {
		name := resolve(item).Value
		if !l.form.MatchString(name) {
			return nil, at(item, fmt.Errorf("%q is not %s", name, l.what))
		}
		if o.names = append(o.names, name); !o.Except {
			name = l.fold(name)
		}
		o.set[name] = true
	}
	return o, nil
}
