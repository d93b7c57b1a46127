package main

import (
	"context"
	"fmt"

	"github.com/stepgate/stepgate/internal/gateway/rules"
)

type rulesCommand struct {
	Check   checkCommand   `cmd:"" help:"Validate a rules file, run its tests, and say whether it is closed."`
	Explain explainCommand `cmd:"" help:"Show what a request needs, and why."`
	Draft   draftCommand   `cmd:"" help:"Print a first rules file from an OpenAPI file or a HAR recording."`
}

type checkCommand struct {
	File     string `arg:"" help:"The rules file."`
	Online   bool   `help:"Also try the caller's issuer, keys or whoami."`
	asCaller `embed:""`
}

// mostListed keeps the output of a long file to a screen.
const mostListed = 10

func (c checkCommand) Run(ctx context.Context) error {
	file, err := rules.Load(c.File)
	if err != nil {
		return err
	}
	for _, warning := range file.Warnings() {
		fmt.Println("warning:", warning)
	}
	fmt.Println("The rules are valid:")
	if len(file.List) > mostListed {
		fmt.Printf("  %d rules; rules explain shows which apply to a request\n", len(file.List))
	} else {
		for _, rule := range file.List {
			fmt.Println(" ", rule)
		}
	}
	if file.Writes.Line != 0 {
		fmt.Println(" ", file.Writes)
	}
	fmt.Println(" ", file.Default)
	for _, source := range file.Callers {
		fmt.Println(" ", source)
	}
	if file.Tests > 0 {
		fmt.Printf("Tests passed: %d.\n", file.Tests)
	}
	if c.Online || c.TokenFile != "" {
		if err := c.try(ctx, file.Callers); err != nil {
			return err
		}
	}
	_, err = fmt.Println(file.Closure())
	return err
}
