package draft

import (
	"bytes"
	"fmt"
)

const introduction = `# This is a draft. A person must review it before it protects anything:
# 1. Give the sign-in route "require: public" and remove its describe, or nobody can log in.
# 2. Add a rule for any GET that changes something. Reads pass with no proof.
# 3. Set upstream to your API, and caller to how your API knows who is calling.
# Each level below is a guess from words. A write that has no rule needs approval.
`

const settings = `
upstream: http://127.0.0.1:3000
# caller: {name: app, jwt: {issuer: "https://login.example.com/", audience: api}}
links: true
default: public
writes: approval
`

// render quotes all that comes from the input with %q, whose escapes are also YAML's.
func render(notes []string, lines []line, tests []test) []byte {
	out := bytes.NewBufferString(introduction)
	if len(notes) > 0 {
		out.WriteString("#\n")
	}
	for _, note := range notes {
		fmt.Fprintf(out, "# %s\n", note)
	}
	out.WriteString(settings)
	if len(lines) == 0 {
		out.WriteString("\n# No write was found.")
	}
	out.WriteString("\nrules:\n")
	for _, l := range lines {
		fmt.Fprintf(out, "  - {route: %q, require: %s", l.method+" "+l.route, l.level)
		if l.describe != "" {
			fmt.Fprintf(out, ", describe: %q", l.describe)
		}
		out.WriteString("}")
		if l.comment != "" {
			out.WriteString(" # " + l.comment)
		}
		out.WriteString("\n")
	}
	if len(tests) > 0 {
		out.WriteString("\ntests:\n")
	}
	for _, t := range tests {
		fmt.Fprintf(out, "  - {request: %q, needs: %s}\n", t.method+" "+t.path, t.needs)
	}
	return out.Bytes()
}
