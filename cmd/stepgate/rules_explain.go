package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"

	"github.com/stepgate/stepgate/internal/gateway/caller"
	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/gateway/rules"
	"github.com/stepgate/stepgate/internal/refusal"
)

type explainCommand struct {
	File     string   `arg:"" help:"The rules file."`
	Method   string   `arg:"" help:"Such as POST."`
	Path     string   `arg:"" help:"As a client would send it."`
	Body     string   `placeholder:"TEXT" help:"The body, or @FILE. With no Content-Type, it is JSON if it begins with { or [, and else a form."`
	Header   []string `short:"H" sep:"none" placeholder:"'NAME: VALUE'" help:"A header. Repeat the flag for more."`
	Caller   string   `placeholder:"SUBJECT" help:"The caller, as SUBJECT or NAME:SUBJECT, for a when that reads it."`
	JSON     bool     `name:"json" help:"Print JSON."`
	asCaller `embed:""`
}

// explanation is the output of --json.
type explanation struct {
	// Needs is a level, or "refused" if no proof will do.
	Needs   string    `json:"needs"`
	Refusal string    `json:"refusal,omitempty"`
	Rule    string    `json:"rule"`
	Rules   []finding `json:"rules"`
	Doubts  []string  `json:"doubts"`
	Caller  string    `json:"caller,omitempty"`
}

type finding struct {
	Line    int    `json:"line"`
	Rule    string `json:"rule"`
	Applies bool   `json:"applies"`
	Doubt   string `json:"doubt,omitempty"`
}

func (c explainCommand) Run(ctx context.Context) error {
	file, err := rules.Load(c.File)
	if err != nil {
		return err
	}
	example, err := c.example(file.MaxBody)
	if err != nil {
		return err
	}
	var owner *caller.Config
	var who caller.Caller
	var unknown error
	if c.TokenFile != "" {
		if owner, who, unknown = c.identify(ctx, file.Callers); unknown == nil && c.Caller == "" {
			example.Caller = rules.Who{Source: owner.Name, Subject: who.Subject, Email: who.Email}
		}
	}
	judgement, head, err := file.Try(ctx, example)
	if _, refused := errors.AsType[*refusal.Error](err); err != nil && !refused {
		return err
	}
	e := explain(judgement, head, err)
	if owner != nil {
		e.Caller = owner.Name + ":" + who.Subject
	}
	if c.JSON {
		return cmp.Or(unknown, json.NewEncoder(os.Stdout).Encode(e))
	}
	if e.print(); e.Caller != "" {
		fmt.Printf("The token is accepted: it is %s, with %s.\n", e.Caller, cmp.Or(who.Email, "no address that its source vouches for"))
	}
	return unknown
}

func (c explainCommand) example(maxBody int) (rules.Example, error) {
	e := rules.Example{Method: c.Method, Target: c.Path, Header: http.Header{}, Body: c.Body, Caller: rules.Who{Subject: c.Caller}}
	for _, line := range c.Header {
		name, value, found := strings.Cut(line, ":")
		if !found {
			return e, errors.New(`write a header as --header "Name: value"`)
		}
		e.Header.Add(name, strings.TrimSpace(value))
	}
	if name, fromFile := strings.CutPrefix(c.Body, "@"); fromFile {
		file, err := os.Open(name) //nolint:gosec // The operator names the file.
		if err != nil {
			return e, err
		}
		defer file.Close()
		body, err := io.ReadAll(io.LimitReader(file, int64(maxBody)+1)) // One byte more makes it unread.
		if e.Body = string(body); err != nil {
			return e, err
		}
	}
	if start := strings.TrimLeft(e.Body, "\uFEFF \t\r\n"); start != "" && e.Header["Content-Type"] == nil {
		e.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		if start[0] == '{' || start[0] == '[' {
			e.Header.Set("Content-Type", "application/json")
		}
	}
	return e, nil
}

func explain(j rules.Judgement, head reading.Head, refused error) explanation {
	e := explanation{Needs: j.Rule.Level.String(), Rule: j.Rule.String(), Rules: []finding{}, Doubts: []string{}}
	if j.Rule.Within == 0 {
		refused = cmp.Or(refused, j.Several)
	}
	if refused != nil {
		e.Needs, e.Refusal = "refused", refused.Error()
	} else if j.Preflight {
		e.Rule = "passPreflights lets it through"
	} else if j.Rule.Level >= rules.StepUp {
		e.Doubts = append(e.Doubts, j.Doubts(head)...)
	}
	for _, found := range j.Findings {
		e.Rules = append(e.Rules, finding{found.Rule.Line, found.Rule.String(), found.Applies, found.Doubt})
	}
	return e
}

// print begins with the rule that decides, and goes on only if there is more to say.
func (e explanation) print() {
	if e.Refusal != "" {
		fmt.Println("It is refused:", e.Refusal)
		return
	}
	fmt.Println(e.Rule)
	for _, found := range slices.DeleteFunc(slices.Clone(e.Rules), func(f finding) bool { return (f.Rule == e.Rule || f.Line == 0) && f.Doubt == "" }) {
		switch {
		case found.Doubt != "" && found.Rule == e.Rule:
			fmt.Println("  That applies since", found.Doubt+".")
		case found.Doubt != "":
			fmt.Println("  Also applies, since", found.Doubt+":", found.Rule)
		case found.Applies:
			fmt.Println("  Also applies:", found.Rule)
		default:
			fmt.Println("  Does not apply:", found.Rule)
		}
	}
	for _, doubt := range e.Doubts {
		fmt.Println("  The approval page would warn, since", doubt+".")
	}
}
