package reading

import (
	"bytes"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"
)

func messageIn(t *testing.T, body string) (m Message, read bool) {
	h, err := ReadHead("POST", "/mcp", http.Header{"Content-Type": {"application/json"}})
	if err != nil {
		t.Fatal(err)
	}
	if m, err = h.With(strings.NewReader(body), -1, NewRoom()).MCP(t.Context()); err != nil && !IsUnread(err) {
		t.Fatal(err)
	}
	return m, err == nil
}

func callWith(params string) string {
	return `{"id":1,"method":"tools/call","params":{` + params + `}}`
}

var mcpCases = map[string]string{
	``:                     "",
	`[]`:                   "",
	`{"id":1,"result":{}}`: "",
	`{"method":"prompts/get","params":{"name":"a"}}`:                  "",
	`{"params":{"name":"a"},"method":"TOOLS/CALL"}`:                   "a",
	callWith(`"name":"\u0061","arguments":{"name":"b"}`):              "a",
	"[" + callWith(`"name":"a"`) + "," + callWith(`"name":"b"`) + "]": "a b",
	"[" + strings.Repeat("{},", maxBatch) + "{}]":                     "unread",
	"[" + callWith(`"name":"a"`):                                      "unread",
	callWith(`"name":"a"`) + "{}":                                     "unread",
	callWith(`"name":"a","NAME":"b"`):                                 "unread",
	callWith(`"name":"a","name":"b"`):                                 "unread",
	callWith(`"name":"a","arguments":{"text":"cut \ud83d"}`):          "a",
	callWith(`"name":"a\ud83d"`):                                      "unread",
	callWith(`"name":"a","na\ud83dme":"b"`):                           "unread",
	callWith(`"name":7`):                                              "unread",
	callWith(`"name":"` + strings.Repeat("a", MaxNameBytes+1) + `"`):  "unread",
	callWith(``):                                      "unread",
	`{"method":"tools/call","params":["a"]}`:          "unread",
	`{"method":"tools/call"}`:                         "unread",
	`{"method":["tools/call"],"params":{"name":"a"}}`: "unread",
	`null`: "unread",
}

func TestMCPToolsAreFoundOrTheMessageIsUnread(t *testing.T) {
	for body, want := range mcpCases {
		got := "unread"
		if m, read := messageIn(t, body); read {
			got = strings.Join(m.Tools, " ")
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", body, got, want)
		}
	}
}

// A call that has an answer is held, since its user has seen the link. Answering the server's own question shows none.
func TestOnlyAnAnswerAboutTheApprovalIsTakenForOne(t *testing.T) {
	plain, _ := messageIn(t, callWith(`"name":"a"`))
	for input, ours := range map[string]bool{ApprovalInput: true, "colour": false} {
		m, read := messageIn(t, callWith(`"name":"a","inputResponses":{"`+input+`":{"action":"accept"}}`))
		if same := bytes.Equal(m.Fingerprint(Head{}).Content, plain.Fingerprint(Head{}).Content); !read || same != ours || (m.Responses != nil) != ours {
			t.Errorf("%s: read is %v, the same approval fits is %v, and the answer is %s", input, read, same, m.Responses)
		}
	}
}

// The other reader is encoding/json, which ignores the case of a key and takes the last of several.
func FuzzMCPHidesNoCallFromALenientServer(f *testing.F) {
	for body := range mcpCases {
		f.Add(body)
	}
	type message struct {
		Method string
		Params struct {
			Name      string
			Arguments json.RawMessage
		}
	}
	f.Fuzz(func(t *testing.T, body string) {
		m, read := messageIn(t, body)
		if !read {
			return
		}
		batch := make([]message, 1)
		if m.Batch { // After a value of the wrong type, it fills in the rest.
			_ = json.Unmarshal([]byte(body), &batch)
		} else {
			_ = json.Unmarshal([]byte(body), &batch[0])
		}
		for _, call := range batch {
			var arguments bytes.Buffer
			_ = json.Compact(&arguments, call.Params.Arguments) // There may be none.
			if call.Method == "tools/call" && (!slices.Contains(m.Tools, call.Params.Name) || !m.Batch && arguments.String() != string(m.Arguments)) {
				t.Errorf("the server runs %q with %s, but %q with %s was read", call.Params.Name, &arguments, m.Tools, m.Arguments)
			}
		}
	})
}

func TestOnlyJSONIsReadAsMCP(t *testing.T) {
	for _, kind := range []string{"", formType, "text/plain"} {
		h, _ := ReadHead("POST", "/mcp", http.Header{"Content-Type": {kind}})
		if _, err := h.With(strings.NewReader(`{"id":"&method=tools/call&","method":"ping"}`), -1, NewRoom()).MCP(t.Context()); !IsUnread(err) {
			t.Errorf("%q: got %v", kind, err)
		}
	}
}
