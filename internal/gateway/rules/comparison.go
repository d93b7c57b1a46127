package rules

import (
	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"
)

const (
	strictEquals = "@strictEquals"
	strictIn     = "@strictIn"
)

// strictComparisons makes ==, != and in fail for values of different types. In
// CEL, ["admin"] == "admin" is false, where an upstream may well coerce the one into the other.
func strictComparisons() []cel.EnvOption {
	replace := func(operator, function string, negated bool) cel.Macro {
		return cel.GlobalMacro(operator, 2, func(f cel.MacroExprFactory, _ ast.Expr, args []ast.Expr) (ast.Expr, *cel.Error) {
			if args[1].Kind() == ast.LiteralKind && args[1].AsLiteral() == types.NullValue {
				return nil, nil // Any value can be compared with null.
			} else if negated {
				return f.NewCall(operators.LogicalNot, f.NewCall(function, args...)), nil
			}
			return f.NewCall(function, args...), nil
		})
	}
	two := []*cel.Type{cel.DynType, cel.DynType}
	return []cel.EnvOption{
		cel.Macros(replace(operators.Equals, strictEquals, false), replace(operators.NotEquals, strictEquals, true), replace(operators.In, strictIn, false)),
		cel.Function(strictEquals, cel.Overload("strict_equals", two, cel.BoolType, cel.BinaryBinding(equals))),
		cel.Function(strictIn, cel.Overload("strict_in", two, cel.BoolType, cel.BinaryBinding(contains))),
	}
}

var errTypes = sharedErr("the types differ")

// sharedErr returns an error that all requests can use. CEL writes a node's id into an error that has none.
func sharedErr(text string) ref.Val { return types.NewErrWithNodeID(-1, "%s", text) }

func equals(a, b ref.Val) ref.Val {
	if a.Type() != b.Type() && (!isNumber(a) || !isNumber(b)) {
		return errTypes
	}
	return a.Equal(b)
}

func contains(value, within ref.Val) ref.Val {
	if o, isObject := within.(object); isObject {
		return o.hasKey(value)
	}
	items, ok := within.(traits.Iterable)
	if !ok {
		return types.NewErr("neither a list nor an object")
	}
	for item := items.Iterator(); item.HasNext() == types.True; {
		if same := equals(value, item.Next()); same != types.False {
			return same
		}
	}
	return types.False
}
