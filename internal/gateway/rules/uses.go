package rules

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

// uses is what a condition reads.
type uses struct {
	// UsesCaller is whether the caller must be known first.
	UsesCaller    bool
	ofCaller      []string // the fields that it reads
	usesPath      bool
	seesNames     bool // of the fields, as a loop over them does
	lacksWildcard bool // that it reads of the path
	names         reading.Names
	literals      []string
}

// callerFields are all that a condition can read of the caller.
var callerFields = []string{"name", "subject", "email"}

// usesOf goes through an expression. It refuses a field that no caller has.
func usesOf(expression ast.Expr, route Route) (u uses, err error) {
	var loopVariables []string
	// whole counts how often each variable stands other than before a name that is written out.
	whole, findsNames := map[string]int{}, false
	ast.PreOrderVisit(expression, ast.NewExprVisitor(func(e ast.Expr) {
		if text := literal(e); text != "" {
			u.literals = append(u.literals, text)
		} else if e.Kind() == ast.ComprehensionKind {
			loopVariables = append(loopVariables, e.AsComprehension().IterVar())
			findsNames = true
		}
		name, within := lookup(e)
		if within == nil {
			return
		}
		variable := within.AsIdent()
		switch {
		case e.Kind() == ast.IdentKind:
			whole[variable]++
		case name != "":
			whole[variable]--
		case within.Kind() != ast.ListKind:
			findsNames = true
		}
		shadowed := slices.Contains(loopVariables, variable)
		switch variable {
		case "caller":
			u.UsesCaller, u.ofCaller = true, append(u.ofCaller, name)
			if name != "" && !shadowed && !slices.Contains(callerFields, name) {
				err = fmt.Errorf("caller has no %q; it has %s", name, strings.Join(callerFields, ", "))
			}
		case "path":
			u.usesPath, u.lacksWildcard = true, u.lacksWildcard || name != "" && !shadowed && !slices.Contains(route.names(), name)
		case "query":
			u.names.Query = withName(u.names.Query, name)
		case "params":
			u.names.Params = withName(u.names.Params, name)
		}
		if shadowed && name != "" || variable == "body" || name != "" && !slices.Contains([]string{"caller", "path", "query", "params"}, variable) {
			u.names.Body = withName(u.names.Body, name) // also for a loop's variable
		}
	}))
	if findsNames {
		u.names.BodyWords = append([]string{}, u.literals...)
	}
	if u.names.AllOfBody = whole["body"] > 0; u.names.AllOfBody || whole["params"] > 0 {
		u.names.BodyWords = withTheirWords(u.literals)
	}
	if whole["query"] > 0 || whole["params"] > 0 {
		u.names.QueryWords = withTheirWords(u.literals)
	}
	u.seesNames = u.names.AllOfBody || u.names.QueryWords != nil
	return u, err
}

// withTheirWords adds the words that texts such as regular expressions are made of. It never returns nil.
func withTheirWords(texts []string) []string {
	all := append([]string{}, texts...)
	for _, text := range slices.DeleteFunc(slices.Clone(texts), reading.IsNested) {
		all = append(all, strings.FieldsFunc(text, func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) })...)
	}
	return all
}

// lookup returns the name that an expression looks for, and in what. A variable is within itself, with no name.
func lookup(e ast.Expr) (name string, within ast.Expr) {
	switch call := e.AsCall(); {
	case e.Kind() == ast.IdentKind:
		return "", e
	case e.Kind() == ast.SelectKind:
		return e.AsSelect().FieldName(), e.AsSelect().Operand()
	case e.Kind() == ast.CallKind && call.FunctionName() == operators.Index:
		return literal(call.Args()[1]), call.Args()[0]
	case e.Kind() == ast.CallKind && call.FunctionName() == strictIn:
		return literal(call.Args()[0]), call.Args()[1]
	}
	return "", nil
}

// withName never returns nil, which would say that the place is not read at all.
func withName(names []string, name string) []string {
	if name == "" {
		return append([]string{}, names...)
	}
	return append(names, name)
}

func literal(e ast.Expr) (text string) {
	if e.Kind() == ast.LiteralKind {
		text, _ = e.AsLiteral().Value().(string)
	}
	return text
}
