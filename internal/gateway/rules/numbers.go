package rules

import (
	"cmp"
	"math"
	"strconv"
	"strings"

	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/overloads"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"
	"cel.dev/cel-go/interpreter"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

// doubleOf converts a body's number. One that a double would round is an error where it is used.
func doubleOf(n reading.Number) ref.Val {
	const exactDigits = 15
	written, exponent, _ := strings.Cut(strings.ToLower(string(n)), "e")
	digits := strings.Trim(strings.Replace(written, ".", "", 1), "-0")
	if len(digits) <= exactDigits && (digits == "" || inRange(written, exponent)) {
		if double, err := strconv.ParseFloat(string(n), 64); err == nil && (double != 0 || digits == "") {
			return types.Double(double)
		}
	}
	return errInexact
}

// inRange reports whether a number other than zero is at least 1e-307 and under 1e308, whatever its sign. Just outside
// that range a double loses digits or overflows, and ParseFloat takes hundreds of times as long.
func inRange(written, exponent string) bool {
	const most = 307
	power, err := strconv.ParseInt(cmp.Or(exponent, "0"), 10, 32)
	whole, fraction, _ := strings.Cut(strings.TrimLeft(written, "-0"), ".")
	if power += int64(len(whole)) - 1; whole == "" {
		power -= int64(len(fraction) - len(strings.TrimLeft(fraction, "0")))
	}
	return err == nil && -most <= power && power <= most
}

var errInexact = sharedErr("the number does not fit a double")

// plainArithmetic replaces CEL's arithmetic, in which a body's numbers, being doubles,
// cannot be divided by 100, and in which NaN is neither over a threshold nor under it.
// It cannot fail; CEL asks for the error.
func plainArithmetic(step interpreter.InterpretableV2) (interpreter.InterpretableV2, error) {
	call, isCall := step.(interpreter.InterpretableCall)
	if !isCall {
		return step, nil
	}
	switch operator := call.Function(); operator {
	case operators.Add, operators.Subtract, operators.Multiply, operators.Divide, operators.Modulo, overloads.TypeConvertDouble:
		return interpreter.NewCall(call.ID(), operator, call.OverloadID(), call.Args(), func(args ...ref.Val) ref.Val {
			result := calculate(operator, args[0], args[len(args)-1])
			if double, is := result.(types.Double); is && (math.IsNaN(float64(double)) || math.IsInf(float64(double), 0)) {
				return types.NewErr("the number is not finite")
			}
			return result
		}), nil
	}
	return step, nil
}

func calculate(operator string, a, b ref.Val) ref.Val {
	if operator == overloads.TypeConvertDouble {
		return a.ConvertToType(types.DoubleType)
	}
	if isNumber(a) && isNumber(b) && (a.Type() == types.DoubleType || b.Type() == types.DoubleType) {
		if a, b = a.ConvertToType(types.DoubleType), b.ConvertToType(types.DoubleType); operator == operators.Modulo {
			return types.Double(math.Mod(float64(a.(types.Double)), float64(b.(types.Double))))
		}
	}
	if v, can := a.(traits.Adder); can && operator == operators.Add {
		return v.Add(b)
	} else if v, can := a.(traits.Subtractor); can && operator == operators.Subtract {
		return v.Subtract(b)
	} else if v, can := a.(traits.Multiplier); can && operator == operators.Multiply {
		return v.Multiply(b)
	} else if v, can := a.(traits.Divider); can && operator == operators.Divide {
		return v.Divide(b)
	} else if v, can := a.(traits.Modder); can && operator == operators.Modulo {
		return v.Modulo(b)
	}
	return errTypes
}

func isNumber(v ref.Val) bool {
	return v.Type() == types.DoubleType || v.Type() == types.IntType || v.Type() == types.UintType
}
