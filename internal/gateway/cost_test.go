//go:build unix

package gateway

import (
	"cmp"
	"fmt"
	"net/http"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/gateway/rules"
)

// mostTimesPlain is the most CPU that a body may cost, in multiples of plain JSON of its size.
const mostTimesPlain = 20

// BenchmarkCost compares the CPU time of costly bodies with that of ordinary JSON records under the
// same rule. It times itself, so run it with -benchtime 1x. "doubted" is 1 if the body was not read without doubt.
func BenchmarkCost(b *testing.B) {
	for _, size := range []int{4 << 10, 32 << 10, 1 << 20, 16 << 20} {
		for _, rule := range costedRules() {
			b.Run(fmt.Sprintf("%dKiB/%s", size>>10, rule.name), func(b *testing.B) {
				file, err := rules.Parse(fmt.Appendf(nil, "default: public\nmaxBody: %dMiB\nrules:\n%s", max(size>>20, 1), rule.text))
				if err != nil {
					b.Fatal(err)
				}
				plain := sample{body: fill(size, rule.before+"[", record, "{}]"+rule.after)}
				baseline, _ := cpuTime(b, file, plain)
				for _, costly := range rule.bodies {
					b.Run(costly.name, func(b *testing.B) {
						spent, doubted := cpuTime(b, file, costly.build(size))
						ratio := float64(spent) / float64(baseline)
						b.ReportMetric(float64(spent), "ns/op")
						b.ReportMetric(float64(baseline), "plain-ns")
						b.ReportMetric(ratio, "x-plain")
						b.ReportMetric(map[bool]float64{true: 1}[doubted], "doubted")
						if ratio > mostTimesPlain {
							b.Errorf("%.1f times plain JSON: %v against %v", ratio, spent, baseline)
						}
					})
				}
			})
		}
	}
}

// sample is a POST. Its target is /api/a and its type is JSON, unless it says otherwise.
type sample struct{ target, contentType, encoding, body string }

// cpuTime returns the median of up to three rounds. It includes the garbage collector's time.
func cpuTime(b *testing.B, file *rules.File, s sample) (each time.Duration, doubted bool) {
	header := http.Header{"Content-Type": {cmp.Or(s.contentType, asJSON)}}
	if s.encoding != "" {
		header.Set("Content-Encoding", s.encoding)
	}
	head, err := reading.ReadHead("POST", cmp.Or(s.target, "/api/a"), header)
	if err != nil {
		b.Fatal(err)
	}
	var rounds []time.Duration
	runtime.GC()
	for first := cpuSoFar(b); len(rounds) < 3 && cpuSoFar(b)-first < 300*time.Millisecond; {
		start, runs := cpuSoFar(b), 0
		for ; cpuSoFar(b)-start < 15*time.Millisecond; runs++ {
			doubted = allStages(b, file, head, s.body)
		}
		rounds = append(rounds, (cpuSoFar(b)-start)/time.Duration(runs))
	}
	slices.Sort(rounds)
	return rounds[(len(rounds)-1)/2], doubted
}

func cpuSoFar(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// allStages does all that the gateway may do with a body. It goes on after a refusal, where the gateway would stop.
func allStages(b *testing.B, file *rules.File, head reading.Head, body string) (doubted bool) {
	r := Request{Request: head.With(strings.NewReader(body), int64(len(body)), reading.NewRoom())}
	defer r.Close()
	r.Body.Allow(file.MaxBody)
	judgement, refused := file.Judge(b.Context(), rules.Question{Request: r.Request, Caller: rules.Who{}})
	mayHaveToken, err := r.HasCredential(b.Context(), nil)
	if err != nil {
		b.Fatal(err)
	}
	c, err := cover(r, judgement)
	if err != nil || !c.bodySeen {
		b.Fatal("the body is not within the limits: ", err)
	}
	v := Verdict{Rules: file, Judgement: judgement}
	c.asDescribed()
	if _, err := state(b.Context(), callOf(c, v.Identity, string(c.fingerprint().Content)), c, v, 0); err != nil {
		b.Fatal(err)
	}
	return refused != nil || mayHaveToken || slices.ContainsFunc(judgement.Findings, func(f rules.Finding) bool { return f.Doubt != "" })
}

// costedRule is some rules, with the bodies that are costly under them. Its plain body has records between before and after.
type costedRule struct {
	name, text, before, after string
	bodies                    []costlyBody
}

func costedRules() []costedRule {
	const (
		route   = `- {route: "POST /api/{id...}", `
		stepUp  = route + "require: step-up}\n"
		order   = `{"amount":5,"note":"rent","tags":["a","b"],"items":`
		query   = `{"query":"mutation Add($items: [Item!]!) { pay(items: $items) { id } }","variables":{"items":`
		toolUse = `{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"tool0","arguments":{"amount":5,"items":`
	)
	when := func(condition string) string {
		return stepUp + route + "require: approval, when: '" + condition + "'}\n"
	}
	tools := ""
	for i := range 20 {
		tools += fmt.Sprintf(route+"require: approval, mcp: {tools: [tool%d]}}\n", i)
	}
	general := slices.Concat(jsonBodies(), formBodies(), multipartBodies())
	return []costedRule{
		{"route", stepUp + `- {route: "DELETE /api/{id...}", require: approval}`, order, "}", slices.Concat(general, packedBodies())},
		{"when", route + `require: step-up, describe: "Pay {body.amount}"}` + "\n" + route + `require: approval, when: "int(body.amount) > 100"}`, order, "}", general},
		{"loop", when(`body.items.exists(i, has(i.price) && i.price * 2 > 1000)`), order, "}", loopBodies()},
		{"in", when(`body.tags.exists(t, t in ["admin", "owner", "root", "operator", "billing"])`), order, "}", loopBodies()},
		{"matches", when(`body.note.matches("(?i)(drop|truncate)\\s+table") || body.tags.exists(t, t.matches("^(admin|root|owner)-[a-z]+$"))`), order, "}", loopBodies()},
		{"path", when(`body.tags.exists(t, t == path.id)`), order, "}", loopBodies()},
		{"names", when(`body.exists(name, name.contains("password")) || ["role", "user[role]"].exists(name, name in body)`), order, "}", general},
		{"graphql", route + "require: approval, graphql: {mutations: [pay]}}", query, "}}", graphQLBodies()},
		{"except", route + "require: approval, graphql: {except: [rename]}}", query, "}}", graphQLBodies()},
		{"mcp", tools, toolUse, "}}}", mcpBodies()},
	}
}

// record is an ordinary line of an order.
func record(i int) string {
	return fmt.Sprintf(`{"id":%d,"name":"Customer %d","email":"customer%d@example.com","price":%d.95,"active":true,"note":"Leave the parcel at the front desk."},`, i, i, i, i%90)
}
