package reading

import (
	"compress/gzip"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
)

const (
	formType      = "application/x-www-form-urlencoded"
	multipartType = "multipart/form-data; boundary=x"
)

func gzipped(text string) string {
	var out strings.Builder
	w := gzip.NewWriter(&out)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return out.String()
}

// form takes each part's parameters, and its value.
func form(parts ...string) (text string) {
	for part := range slices.Chunk(parts, 2) {
		text += "--x\r\nContent-Disposition: form-data; " + part[0] + "\r\n\r\n" + part[1] + "\r\n"
	}
	return text + "--x--\r\n"
}

func overridesOf(t *testing.T, contentType, encoding, body string) string {
	h, err := ReadHead("POST", "/", http.Header{"Content-Type": {contentType}, "Content-Encoding": {encoding}})
	if err != nil || !h.MayOverride() {
		return "data"
	}
	switch methods, err := h.With(strings.NewReader(body), -1, NewRoom()).Overrides(t.Context()); {
	case IsUnread(err):
		return "unread"
	case err != nil:
		return err.Error()
	case len(methods) > 1:
		return "any"
	default:
		return strings.Join(methods, "")
	}
}

var overrideCases = []struct{ contentType, encoding, body, want string }{
	{formType, "", "payment_method=card&q=my+_method&method=a&_methods=b", ""},
	{formType + "; charset=ISO-8859-1", "identity", "a=1", ""},
	{formType, "gzip", gzipped("a=1"), ""},
	{formType, "", "a=1&_method=PUT", "any"},
	{"", "", "%5Fmethod[]=PUT", "any"},
	{formType, "", "a=1;.method=PUT", "any"},
	{formType, "", "+_method=PUT", "any"},
	{formType, "", "]_method=PUT", "any"},
	{formType, "", "\uFEFF_method=PUT", "any"},
	{formType, "GZIP", gzipped("_method=PUT"), "any"},
	{formType, "gzip", "\x1f\x8b\x08\x10\x00\x00\x00\x00\x00\xff&_method=PUT&\x00" + gzipped("a=1")[10:], "any"}, // in the comment
	{formType, "gzip", gzipped("a=1") + gzipped("&_method=PUT"), "unread"},
	{formType, "gzip", gzipped(strings.Repeat("a", MaxBodyBytes+1)), "unread"},
	{formType, "gzip, gzip", gzipped(gzipped("a=1")), "unread"},
	{formType, "deflate", "a=1", "unread"},
	{formType, "br", "a=1", "unread"},
	{formType + "; charset=cp037", "", "a=1", "unread"},
	{formType + ", text/plain", "", "a=1", "unread"},
	{"application/x-unheard-of", "", "a=1", "unread"},

	{"application/json", "", `{"a":{"_method":"PUT"},"b":"_method"}`, ""},
	{"application/json", "", `[{"_method":"PUT"}]`, ""},
	{"application/vnd.api+json", "", `{"\u005fmethod":"put"}`, "PUT"},
	{"application/json", "", `{"_method":"PUT","_method":"DELETE"}`, "any"},
	{"application/json", "", `{"_method":["DELETE"]}`, "any"},
	{"application/json", "", `{} {"_method":"PUT"}`, "unread"},
	{"application/json; charset=utf-16", "", `{}`, "unread"},
	{"text/plain; a=+json", "", `{}`, "unread"},
	{"image/png", "", "_method=PUT", "data"},

	{multipartType, "", form(`name="payment_method"`, "_method=PUT", "name=f; filename=a.txt; filename*=utf-8''a.txt", ""), ""},
	{multipartType, "", form(`name="f"; filename="a \"b\".webm"`+"\r\nContent-Type: video/webm;codecs=vp8,opus", "\r\n\r\n"), ""},
	{`multipart/form-data; charset=utf-8; boundary="x"`, "", form(`name="a"`+"\r\nContent-Type: text/plain; charset=UTF-8", "1"), ""},
	{multipartType, "", form(`name="_method"`, "PUT"), "any"},
	{multipartType, "", form("name=_method", "PUT"), "any"},
	{multipartType, "", form(`name="\_method"`, "PUT"), "unread"},
	{multipartType, "", form(`name="a"; name="_method"`, "PUT"), "unread"},
	{multipartType, "", form(`name*=utf-8''%5Fmethod`, "PUT"), "unread"},
	{multipartType, "", form(`name="a"; filename="; name=_method"`, "PUT"), "unread"},
	{multipartType, "", form(`name="a"`+"\r\nContent-ID: _method", "PUT"), "unread"},
	{multipartType, "", form(`name="a"`, "1\n--x\nContent-Disposition: form-data; name=_method\n\nPUT"), "unread"},
	{multipartType, "", form(`name="a"`, "1") + form(`name="_method"`, "PUT"), "unread"},
	{multipartType, "", form(`name="=?utf-8?B?X21ldGhvZA==?="`, "PUT"), "unread"},
	{multipartType, "", form(`name=f; filename="=?utf-8?B?w6k=?="`, "a"), ""},
	{`multipart/form-data; boundary="=?utf-8?B?Yg==?="`, "", strings.ReplaceAll(form(`name="a"`, "1"), "--x", "--=?utf-8?B?Yg==?="), "unread"},
	{formType + "+json", "", `{"a":"&_method=PUT&"}`, "unread"},
	{`application/json; a="multipart/form-data"`, "", `{}`, "unread"},
	{`text/plain; a="` + formType + `"`, "", "_method=PUT", "unread"},
	{multipartType + "; boundary=y", "", form(`name="a"`, "1"), "unread"},
}

func TestBodiesThatNameAMethodAreFoundOrUnread(t *testing.T) {
	for _, c := range overrideCases {
		if got := overridesOf(t, c.contentType, c.encoding, c.body); got != c.want {
			t.Errorf("%s, %s, %.200q: got %q, want %q", c.contentType, c.encoding, c.body, got, c.want)
		}
	}
}

// FuzzOverrides holds the reader to net/http's own parsers of forms, and to encoding/json.
func FuzzOverrides(f *testing.F) {
	for _, c := range overrideCases {
		f.Add(c.contentType, c.body)
	}
	f.Fuzz(func(t *testing.T, contentType, body string) {
		r := httptest.NewRequest("POST", "/", strings.NewReader(body))
		r.Header.Set("Content-Type", contentType)
		var object map[string]json.RawMessage
		named := r.PostFormValue("_method") != "" ||
			contentType == "application/json" && json.Unmarshal([]byte(body), &object) == nil && object["_method"] != nil
		if got := overridesOf(t, contentType, "", body); named && (got == "" || got == "data") {
			t.Errorf("%q, %q got by", contentType, body)
		}
	})
}

func TestJSONThatIsSentAsAFormWithFieldsIsReinterpreted(t *testing.T) {
	for body, want := range map[string]bool{`{"amount":5,"a":"&amount=999&"}`: true, `{"a":"&_method=PUT&"}`: true, `{"to":"R&D"}`: false, `{"key":"YQ=="}`: false} {
		for _, sentAs := range []string{formMediaType, formMediaType + ",x", "application/json;x=" + formMediaType} {
			h, _ := ReadHead("POST", "/pay", http.Header{"Content-Type": {sentAs}})
			if got := h.With(strings.NewReader(body), -1, NewRoom()).Reinterpreted(); got != want {
				t.Errorf("%s as %s: got %v", body, sentAs, got)
			}
		}
	}
}
