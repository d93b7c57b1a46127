package rules

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

// Example is a request that an operator has written down, in a file's tests or for rules explain.
type Example struct {
	Method, Target string
	Header         http.Header
	Body           string
	Caller         Who
}

// Try judges an example as the reverse proxy would. It also returns what was read of it.
func (f *File) Try(ctx context.Context, e Example) (j Judgement, head reading.Head, err error) {
	if !strings.HasPrefix(e.Target, "/") || strings.ContainsAny(e.Target, "# ") {
		return j, head, errors.New("give a path that begins with a slash, such as /transfers, with no # or space")
	}
	if head, err = reading.ReadHead(strings.ToUpper(e.Method), e.Target, e.Header); err != nil {
		return j, head, err
	}
	request := head.With(strings.NewReader(e.Body), int64(len(e.Body)), reading.NewRoom())
	defer request.Close()
	request.Body.Allow(f.MaxBody)
	j, err = f.Judge(ctx, Question{Request: request, Caller: f.completed(e.Caller)})
	return j, head, err
}

// completed takes NAME:SUBJECT apart, and takes a bare subject for one of the first caller's.
func (f *File) completed(who Who) Who {
	if who.Source != "" || f.Callers == nil {
		return who
	}
	who.Source = f.Callers[0].Name
	if name, subject, _ := strings.Cut(who.Subject, ":"); subject != "" && slices.Contains(f.Callers.Names(), name) {
		who.Source, who.Subject = name, subject
	}
	return who
}
