package e2e

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"
)

func TestRulesCheckSaysWhatIsWrongAndLittleElse(t *testing.T) {
	t.Parallel()
	checking := func(t *testing.T, text string) *exec.Cmd {
		return settings{}.command(t, "rules", "check", fileHolding(t, []byte(text)))
	}
	withCondition := func(when string) string {
		return "default: public\nrules:\n  - {route: POST /deploy, require: step-up, when: '" + when + "'}\n"
	}
	var many strings.Builder
	for n := range 100 {
		fmt.Fprintf(&many, "  - {route: 'DELETE /kind%d/{id}', require: approval}\n", n)
		fmt.Fprintf(&many, "  - {route: 'POST /kind%d', require: step-up, when: body.amount > 100}\n", n)
	}
	t.Run("a field that the caller lacks is refused with its line", func(t *testing.T) {
		contains(t, fails(t, checking(t, withCondition(`caller.subjet != "ci"`))), "line 3", "subjet")
	})
	t.Run("the caller's own fields are accepted", func(t *testing.T) {
		contains(t, succeeds(t, checking(t, withCondition(`caller.subject != "ci" && caller.email != ""`))), "valid")
	})
	t.Run("a loop within a loop is refused", func(t *testing.T) {
		contains(t, fails(t, checking(t, withCondition(`body.a.exists(x, body.b.exists(y, x == y))`))), "line 3", "loop within a loop")
	})
	t.Run("a long file for the proxy gets a few lines", func(t *testing.T) {
		said := succeeds(t, checking(t, "upstream: http://127.0.0.1:3000\ndefault: public\nrules:\n"+many.String()))
		if lines := strings.Count(said, "\n"); lines >= 20 {
			t.Fatalf("it printed %d lines:\n%.2000s", lines, said)
		}
		lacks(t, said, "nginx", "Caddy")
	})
	t.Run("a file for another proxy is warned of missing bodies", func(t *testing.T) {
		contains(t, succeeds(t, checking(t, "default: public\nrules:\n"+many.String())), "nginx", "body")
	})
}
