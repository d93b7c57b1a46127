package rules

import (
	"fmt"
	"strings"
	"testing"

	"cel.dev/cel-go/common/types"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

func TestNumberOutsideADoublesRangeIsInDoubt(t *testing.T) {
	for number, fits := range map[reading.Number]bool{
		"0": true, "-0.0e99999999999": true, "1e-307": true, "-0.01E-305": true, "100e-309": true, "9.9e307": true, "0.099e+309": true,
		"9e-308": false, "5e-324": false, "-0.001e-305": false, "10e307": false, "2e308": false, "1e99999999999": false,
	} {
		if types.IsError(doubleOf(number)) == fits {
			t.Errorf("%s: got %v", number, doubleOf(number))
		}
	}
}

func TestConditionIsGivenUpOnlyWhereItWouldTakeTooLong(t *testing.T) {
	const inPath, manyMeanings = `body.tags.exists(t, t == path.id)`, "A%2541;b/c%20/D%5Ce.json"
	tags := func(tag string, n int) string { return `{"tags":[` + strings.Repeat(`"`+tag+`",`, n) + `"z"]}` }
	for _, c := range []struct {
		when, id, body string
		applies        bool
	}{
		{inPath, "a", tags("z", 20_000), false},
		{inPath, "Dana.json", tags("urgent", 5000), false},
		{inPath, manyMeanings, tags("z", 5), false},
		{inPath, manyMeanings, tags("z", 20_000), true},
		{`body.tags[0].matches("^b")`, "a", tags("a", 1), false},
		{`body.tags[0].matches("^a")`, "a", tags("a", 1), true},
		{`body.tags.matches("^b")`, "a", tags("a", 1), true},
		{`body.tags[0].matches("(")`, "a", tags("a", 1), true},
		{`body.tags[0].matches("^` + strings.Repeat("b", 100) + `")`, "a", tags(strings.Repeat("a", 900_000), 1), true},
	} {
		rule := parsed(t, fmt.Sprintf(`rules: [{route: "POST /pay/{id...}", require: step-up, when: %q}]`, c.when)).List[0]
		if holds, doubt, err := rule.When.holds(t.Context(), request(t, "POST /pay/"+c.id, "", c.body), rule.Route, Who{}); err != nil || holds != c.applies {
			t.Errorf("%.50s for %s and %d bytes: got %v, %q, %v", c.when, c.id, len(c.body), holds, doubt, err)
		}
	}
}
