package main

import (
	"context"
	"fmt"
	"os"

	"github.com/stepgate/stepgate/internal/gateway/draft"
)

type draftCommand struct {
	File string `arg:"" help:"OpenAPI 2.0, 3.0 or 3.1 in JSON or YAML, or a browser's HAR recording; - for standard input. At most 128 MiB, or 16 MiB of YAML."`
	Host string `help:"Take a recording's writes to this host, in place of those to the site of its first page."`
}

func (c draftCommand) Run(ctx context.Context) error {
	type result struct {
		text []byte
		err  error
	}
	done := make(chan result, 1)
	go func() { // Reading a terminal cannot be cancelled, and Ctrl-C must still end the command.
		text, err := c.draft()
		done <- result{text, err}
	}()
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case r := <-done:
		if r.err != nil {
			return r.err
		}
		_, err := os.Stdout.Write(r.text)
		return err
	}
}

func (c draftCommand) draft() (text []byte, err error) {
	input, name := os.Stdin, "standard input"
	if c.File != standardStream {
		if input, err = os.Open(c.File); err != nil {
			return nil, err
		}
		defer input.Close()
		name = c.File
	}
	if text, err = draft.From(input, c.Host); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return text, nil
}
