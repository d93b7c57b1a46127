package rules

import (
	"cmp"
	"errors"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/cost"
	"cel.dev/cel-go/common/overloads"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"
	"cel.dev/cel-go/interpreter"
)

const (
	// maxCost is the most that a condition may spend on one request, in CEL's units. Past it, the rule applies.
	maxCost = 1_000_000
	// assumedSize is that of a request's lists and strings, when a file is checked.
	assumedSize = 1000
)

// budgetFor is what a condition may have spent on a request of some size, and still be
// evaluated for another meaning of its path. Each meaning goes through the body again.
func budgetFor(bytes int) uint64 {
	const least, perByte = 4000, 3
	return min(least+perByte*uint64(max(bytes, 0)), maxCost)
}

// compiledOnce keeps a loop from compiling a pattern of matches() for each item. A faulty pattern is left to fail where it is used.
var compiledOnce = &interpreter.RegexOptimization{
	Function: overloads.Matches, RegexIndex: 1,
	Factory: func(call interpreter.InterpretableCall, pattern string) (interpreter.InterpretableCall, error) {
		if compiled, err := interpreter.MatchesRegexOptimization.Factory(call, pattern); err == nil {
			return compiled, nil
		}
		return call, nil
	},
}

// checkCost refuses an expression whose cost grows with the square of the request.
func checkCost(env *cel.Env, checked *cel.Ast) error {
	if estimate, err := env.EstimateCost(checked, sizes{}); err == nil && estimate.Max <= maxCost {
		return nil
	}
	loops := func(e ast.NavigableExpr) bool {
		return e.Kind() == ast.ComprehensionKind && e.AsComprehension().IterRange().Kind() != ast.ListKind ||
			e.Kind() == ast.CallKind && e.AsCall().FunctionName() == strictIn && e.AsCall().Args()[1].Kind() != ast.ListKind
	}
	for _, loop := range ast.MatchDescendants(ast.NavigateAST(checked.NativeRep()), loops) {
		if loop.Kind() == ast.ComprehensionKind && len(ast.MatchDescendants(ast.NavigateExpr(checked.NativeRep(), loop.AsComprehension().LoopStep()), loops)) > 0 {
			return errors.New("when could take too long; use no loop within a loop")
		}
	}
	return nil
}

type sizes struct{}

func (sizes) EstimateSize(cost.AstNode) *cost.SizeEstimate {
	return &cost.SizeEstimate{Max: assumedSize}
}

// CEL knows no cost for strictIn, which goes through its list.
func (sizes) EstimateCallCost(function, _ string, _ *cost.AstNode, args []cost.AstNode) *cost.CallEstimate {
	if function != strictIn {
		return nil
	}
	size := cmp.Or(args[1].ComputedSize(), &cost.SizeEstimate{Max: assumedSize})
	return &cost.CallEstimate{CostEstimate: cost.Estimate{Max: size.Max}}
}

func (sizes) CallCost(function, _ string, args []ref.Val, _ ref.Val) *uint64 {
	if function != strictIn && function != strictEquals {
		return nil
	}
	cost := uint64(1)
	if sized, ok := args[1].(traits.Sizer); ok {
		size, _ := sized.Size().Value().(int64)
		if args[1].Type() == types.StringType { // CEL's own rate for going through text.
			size /= 10
		}
		cost += uint64(max(size, 0))
	}
	return &cost
}
