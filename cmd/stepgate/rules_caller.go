package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"strings"

	"github.com/stepgate/stepgate/internal/gateway/caller"
)

// asCaller are the flags with which a command stands in for someone who calls the API.
type asCaller struct {
	TokenFile string `placeholder:"FILE" help:"Also try a real credential: a bearer token, or a line such as Cookie: a=b, in this file or - for standard input."`
	Origin    string `placeholder:"URL" help:"Where people reach the app, such as https://app.example.com, if its whoami checks Host or forces HTTPS."`
}

func (c asCaller) request() (r caller.Request, err error) {
	r = caller.Request{Header: http.Header{}, FromTrustedProxy: true}
	if c.Origin != "" {
		origin, err := url.Parse(c.Origin)
		if err != nil || origin.Host == "" || origin.Scheme != "http" && origin.Scheme != "https" {
			return r, errors.New("write --origin like https://app.example.com")
		}
		r.Via = &caller.Via{Host: origin.Host, Header: http.Header{"X-Forwarded-Host": {origin.Host}, "X-Forwarded-Proto": {origin.Scheme}}}
	}
	path := c.TokenFile
	switch path {
	case "":
		return r, nil
	case standardStream:
		path = os.Stdin.Name()
	}
	text, err := readSecret(path)
	if err != nil {
		return r, errors.New("--token-file must name a file that holds the token") // The name may be the token itself.
	}
	name, value, isHeader := strings.Cut(text, ": ")
	if !isHeader {
		name, value = "Authorization", "Bearer "+strings.TrimPrefix(text, "Bearer ")
	}
	r.Header.Set(name, value)
	return r, nil
}

// identify says whose the credential is.
func (c asCaller) identify(ctx context.Context, callers caller.List) (by *caller.Config, who caller.Caller, err error) {
	if callers == nil {
		return nil, who, errors.New("--token-file needs a rules file with a caller")
	}
	r, err := c.request()
	if err != nil {
		return nil, who, err
	}
	if by, who, err = callers.Identify(ctx, r); err != nil {
		return nil, caller.Caller{}, fmt.Errorf("the token is not accepted: %w", err)
	}
	return by, who, nil
}

// try prints what each caller's source answers. A credential need only be good for one of them.
func (c asCaller) try(ctx context.Context, callers caller.List) error {
	r, err := c.request()
	if err != nil {
		return err
	}
	var owner *caller.Config
	var unknown error
	if c.TokenFile != "" {
		owner, _, unknown = callers.Identify(ctx, r)
	}
	for _, source := range callers {
		asked := r
		if owner != nil && owner != source {
			asked.Header = nil
		}
		report, err := source.Try(ctx, asked)
		if err != nil {
			return fmt.Errorf("caller %s: %w", source.Name, err)
		}
		fmt.Println("The caller's source answers:", report)
	}
	if unknown != nil {
		return fmt.Errorf("the token is not accepted: %w", unknown)
	}
	return nil
}
