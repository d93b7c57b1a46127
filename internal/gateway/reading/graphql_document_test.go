package reading

import (
	"reflect"
	"strings"
	"testing"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/parser"
)

func topOf(set ast.SelectionSet) (top []selection) {
	for _, one := range set {
		switch s := one.(type) {
		case *ast.Field:
			top = append(top, selection{s.Alias, s.Name})
		case *ast.FragmentSpread:
			top = append(top, selection{name: s.Name})
		case *ast.InlineFragment:
			top = append(top, topOf(s.SelectionSet)...)
		}
	}
	return top
}

func documentOf(tree *ast.QueryDocument) document {
	d := document{fragments: map[string][]selection{}}
	for _, o := range tree.Operations {
		if d.operations = append(d.operations, operation{name: o.Name}); o.Operation == ast.Mutation {
			d.operations[len(d.operations)-1].mutates = topOf(o.SelectionSet)
		}
	}
	for _, f := range tree.Fragments {
		d.fragments[f.Name] = append(d.fragments[f.Name], topOf(f.SelectionSet)...)
	}
	return d
}

func parsesAsGqlparser(t *testing.T, text string) {
	got, parsed := parseDocument(text)
	tree, err := parser.ParseQueryWithTokenLimit(&ast.Source{Input: text}, maxTokens)
	switch {
	case !parsed && strings.Contains(text, "...") && strings.Contains(text, `"`): // gqlparser takes the string "on" for the keyword.
	case parsed != (err == nil):
		t.Errorf("%.200q: parsed is %v, but gqlparser says %v", text, parsed, err)
	case parsed && !reflect.DeepEqual(got, documentOf(tree)):
		t.Errorf("%.200q: got %v, want %v", text, got, documentOf(tree))
	}
}

func TestDocumentEndsAtItsLimits(t *testing.T) {
	for _, over := range []int{0, 1} {
		parsesAsGqlparser(t, "{"+strings.Repeat("a ", maxTokens-2+over)+"}")
		parsesAsGqlparser(t, "{a}"+strings.Repeat("#\n", maxTokens-3+over))
		open, end := strings.Repeat("[", maxNesting-1+over), strings.Repeat("]", maxNesting-1+over)
		parsesAsGqlparser(t, "{a(a:"+open+end+")}")
		parsesAsGqlparser(t, "query($a:["+open+"A"+end+"]){a}")
		parsesAsGqlparser(t, strings.Repeat("{a", maxNesting+over)+strings.Repeat("}", maxNesting+over))
	}
}

// FuzzDocumentParsesAsGqlparser takes each input as text, and also as a choice of tokens, which reaches further into the grammar.
func FuzzDocumentParsesAsGqlparser(f *testing.F) {
	tokens := strings.Fields(`{ } ( ) [ ] : = @ $ ! ... a b on query mutation subscription fragment 1 1.5 "s" """s""" & mutation{ a(a: query($a:`)
	for _, text := range []string{
		"", "{}", "{a()}", `"d" {a}`, "fragment on on A {a}", "query($a:A=$b){a}", "query($a:A=[{a:$b}]){a}", "{a}}", "type A {a}",
		`"d" mutation M("d" $a: [A!]! = [1, {b: 1.5}] @c(d: $e)) @f { g: h(i: {j: [$k, """l""", null]}) @m { n } ...O @p ... on Q @r { s ... { t } } }`,
		"subscription { a } # b\n{ c } fragment A($a: B) on C @d { e ...A } fragment A on C { on: on }",
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		parsesAsGqlparser(t, text)
		var chosen []string
		for _, b := range []byte(text) {
			chosen = append(chosen, tokens[int(b)%len(tokens)])
		}
		parsesAsGqlparser(t, strings.Join(chosen, " "))
	})
}
