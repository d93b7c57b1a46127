package proxy

import (
	"bytes"
	"io"
	"mime"
	"net/http"
)

// maxMessageBytes is the largest message of an answer that is looked at. A larger one is only passed on.
const maxMessageBytes = 1 << 20

// watchMessages shows see each JSON message of an answer before the client has all of it.
// The answer is one such message, or a stream of server-sent events that hold one each.
func watchMessages(answer *http.Response, see func([]byte)) {
	var body io.Reader
	switch kind, _, _ := mime.ParseMediaType(answer.Header.Get("Content-Type")); kind {
	case "text/event-stream":
		body = io.TeeReader(answer.Body, &events{see: see})
	case "application/json":
		start, err := io.ReadAll(io.LimitReader(answer.Body, maxMessageBytes))
		if err == nil {
			see(start)
		}
		body = io.MultiReader(bytes.NewReader(start), answer.Body) // A body that has broken off fails again.
	default:
		return
	}
	answer.Body = struct {
		io.Reader
		io.Closer
	}{body, answer.Body}
}

// events finds the data of each event in a stream (HTML, "Interpreting an event stream").
type events struct {
	see        func([]byte)
	line, data []byte
	afterCR    bool
	tooLarge   bool
}

func (e *events) Write(p []byte) (int, error) {
	for _, b := range p {
		switch {
		case b == '\n' && e.afterCR:
		case b == '\n' || b == '\r':
			e.endLine()
		case len(e.line) == 0 || len(e.line)+len(e.data) < maxMessageBytes:
			e.line = append(e.line, b)
		default:
			e.tooLarge = true
		}
		e.afterCR = b == '\r'
	}
	return len(p), nil
}

func (e *events) endLine() {
	if data, isData := bytes.CutPrefix(e.line, []byte("data:")); isData {
		e.data = append(append(e.data, data...), '\n')
	} else if len(e.line) == 0 {
		if len(e.data) > 0 && !e.tooLarge {
			e.see(e.data)
		}
		e.data, e.tooLarge = nil, false
	}
	e.line = e.line[:0]
}
