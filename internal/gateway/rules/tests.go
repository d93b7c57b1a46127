package rules

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
	"go.yaml.in/yaml/v3"
	"golang.org/x/net/http/httpguts"
)

// runTests runs a file's own tests. The error names the line of the first that fails.
func (f *File) runTests(list *yaml.Node) error {
	nodes, err := items(list, "tests")
	for _, node := range nodes {
		example, needs, err := parseTest(node)
		if err != nil {
			return err
		}
		failure := fmt.Sprintf("the test says that %s %s needs %s", example.Method, example.Target, needs)
		if j, _, err := f.Try(context.Background(), example); err != nil {
			return at(node, fmt.Errorf("%s, but it is refused: %w", failure, err))
		} else if j.Rule.Level != needs {
			return at(node, fmt.Errorf("%s, but it needs %s (%s)", failure, j.Rule.Level, j.why()))
		}
	}
	f.Tests = len(nodes)
	return err
}

// why names the deciding rule, and any doubt that made it apply.
func (j Judgement) why() string {
	for _, found := range j.Findings {
		if found.Applies && found.Doubt != "" && found.Rule.Line == j.Rule.Line && found.Rule.origin == j.Rule.origin {
			return j.Rule.String() + "; " + found.Doubt
		}
	}
	return j.Rule.String()
}

func parseTest(node *yaml.Node) (e Example, needs Level, err error) {
	keys, err := fields(node, "request", "needs", "json", "form", "headers", "caller")
	if err != nil {
		return e, needs, err
	} else if keys["request"] == nil || keys["needs"] == nil || keys["json"] != nil && keys["form"] != nil {
		return e, needs, at(node, errors.New("a test needs both request and needs, and can have json or form but not both"))
	}
	e.Header = http.Header{}
	err = keys.apply([]setter{
		{"request", func(text string) error {
			words := strings.Fields(text)
			if len(words) != 2 {
				return errors.New(`write request as "METHOD /path"`)
			}
			e.Method, e.Target = words[0], words[1]
			return nil
		}},
		{"needs", func(text string) error {
			requirement, err := ParseRequirement(text, "")
			needs = requirement.Level
			return err
		}},
	})
	if err == nil && keys["headers"] != nil {
		err = eachPair(keys["headers"], func(name, value string) bool {
			e.Header.Add(name, value)
			return httpguts.ValidHeaderFieldName(name)
		})
	}
	if err == nil {
		e.Body, err = bodyOf(keys, e.Header)
	}
	if err == nil && keys["caller"] != nil {
		e.Caller, err = whoOf(keys["caller"])
	}
	return e, needs, err
}

// bodyOf writes a test's body, and gives it a Content-Type if it has none. Text is sent as it is.
func bodyOf(keys mapping, header http.Header) (body string, err error) {
	node, kind := keys["json"], "application/json"
	if node == nil {
		node, kind = keys["form"], "application/x-www-form-urlencoded"
	}
	switch {
	case node == nil:
		return "", nil
	case header["Content-Type"] == nil:
		header.Set("Content-Type", kind)
	}
	switch {
	case node.Tag == "!!str":
		return node.Value, nil
	case keys["json"] != nil:
		return jsonOf(node), nil
	}
	var fields []string
	err = eachPair(node, func(name, value string) bool {
		fields = append(fields, url.QueryEscape(name)+"="+url.QueryEscape(value))
		return true
	})
	return strings.Join(fields, "&"), err
}

// jsonOf keeps the order of keys and the digits of numbers, on both of which a judgement can depend.
func jsonOf(node *yaml.Node) string {
	node = resolve(node)
	var members []string
	switch {
	case node.Kind == yaml.MappingNode:
		for pair := range slices.Chunk(node.Content, 2) {
			members = append(members, quoted(resolve(pair[0]).Value)+":"+jsonOf(pair[1]))
		}
		return "{" + strings.Join(members, ",") + "}"
	case node.Kind == yaml.SequenceNode:
		for _, item := range node.Content {
			members = append(members, jsonOf(item))
		}
		return "[" + strings.Join(members, ",") + "]"
	case node.Tag == "!!null":
		return "null"
	case node.Tag != "!!str" && jsontext.Value(strings.ToLower(node.Value)).IsValid():
		return strings.ToLower(node.Value)
	}
	return quoted(node.Value)
}

func quoted(text string) string {
	json, _ := jsontext.AppendQuote(nil, text) // YAML is valid UTF-8.
	return string(json)
}

// eachPair visits a mapping of names to a value or a list of values, until visit finds a name wrong.
func eachPair(node *yaml.Node, visit func(name, value string) bool) error {
	fault := errors.New("write names with their values, as in {name: value}")
	if node.Kind != yaml.MappingNode {
		return at(node, fault)
	}
	for pair := range slices.Chunk(node.Content, 2) {
		values := []*yaml.Node{pair[1]}
		if list := resolve(pair[1]); list.Kind == yaml.SequenceNode {
			values = list.Content
		}
		for _, value := range values {
			if value = resolve(value); value.Kind != yaml.ScalarNode || !visit(resolve(pair[0]).Value, value.Value) {
				return at(pair[0], fault)
			}
		}
	}
	return nil
}

// whoOf takes a subject, or a mapping of what a condition can read.
func whoOf(node *yaml.Node) (who Who, err error) {
	if node.Kind == yaml.ScalarNode {
		return Who{Subject: node.Value}, nil
	}
	keys, err := fields(node, callerFields...)
	for key, field := range map[string]*string{"name": &who.Source, "subject": &who.Subject, "email": &who.Email} {
		if keys[key] != nil {
			*field = keys[key].Value
		}
	}
	return who, err
}
