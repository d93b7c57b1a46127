package caller

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
)

// whoami asks the API whose a credential is. It keeps no answer, so a sign-out counts at once.
type whoami struct {
	description
	fetcher
	url *url.URL
	// onUpstream is whether the url is a path, which is reached as a proxied request is.
	onUpstream, preserveHost bool
	method, body             string
	accept                   string
	reader                   reader
	confirmed                confirmations // with basicName
	prefersCookie            bool          // to Authorization, by the order of send
}

// unsendable are the headers that belong to a connection or a body.
var unsendable = []string{"Host", "Connection", "Upgrade", "Te", "Trailer", "Transfer-Encoding", "Content-Length", "Accept-Encoding", "Expect"}

func parseWhoami(node *yaml.Node, upstream Upstream) (source, error) {
	s := readSettings(node, "url", "method", "body", "send", "cookie", "subject", "email", "trustEmail")
	w := &whoami{fetcher: newFetcher(), accept: "application/json"}
	if err := w.parseReader(s); err != nil {
		return nil, err
	}
	w.locate(s, upstream)
	w.setQuestion(s)

	send := s.list("send")
	if send == nil {
		send = []string{"Authorization"}
	}
	for i, name := range send {
		send[i] = s.headerName("send", name)
		s.require(!slices.Contains(unsendable, send[i]), "send", send[i]+" is no credential")
		s.require(!slices.Contains(send[:i], send[i]), "send", send[i]+" is given twice")
	}
	w.headers = slices.DeleteFunc(slices.Clone(send), func(name string) bool { return name == "Cookie" })
	w.cookie, w.prefersCookie = s.cookieName(), slices.Index(send, "Cookie") < slices.Index(send, "Authorization")
	s.require(w.cookie == "" || slices.Contains(send, "Cookie"), "cookie", "cookie needs send: [Cookie]")
	s.require(w.reader != basicName{} || slices.Equal(send, []string{"Authorization"}), "send", "with subject: {from: basic}, only Authorization can be sent")
	if s.err != nil {
		return nil, s.err
	}
	if w.allCookies = w.cookie == "" && slices.Contains(send, "Cookie"); w.allCookies {
		w.warnings = append(w.warnings, "whoami has no cookie: NAME, so a second sign-in cookie is not removed, and unless you set session, a change to any cookie makes a new session")
	}
	if len(send) > 1 && slices.ContainsFunc(w.headers, func(name string) bool { return name != "Authorization" }) {
		w.warnings = append(w.warnings, "whoami gets several headers at once; every route of the API must choose among them as it does")
	}
	w.summary = fmt.Sprintf("whoami at %s, with %s", shown(w.url), strings.Join(send, ", "))
	return w, nil
}

func (w *whoami) locate(s *settings, upstream Upstream) {
	switch text := s.text("url", ""); {
	case !strings.HasPrefix(text, "/"):
		if w.url = webURL(text); w.url != nil {
			w.warnIfExposed(w.url)
		}
	case upstream.URL == nil:
		s.require(false, "url", "a path needs an upstream; add upstream to the file, or write the whole URL")
	default:
		base := "http://localhost"
		if upstream.URL.Scheme != "unix" {
			base = strings.TrimSuffix(shown(upstream.URL), "/")
		}
		w.url, w.onUpstream, w.preserveHost = webURL(base+text), true, upstream.PreserveHost
		if upstream.Transport != nil {
			w.transport = upstream.Transport
		}
	}
	s.require(w.url != nil, "url", "write url like /me or https://login.example.com/userinfo")
}

// setQuestion reads method and body. A body is text, or YAML that is sent as JSON.
func (w *whoami) setQuestion(s *settings) {
	w.method = http.MethodGet
	if node := s.values["body"]; node != nil {
		if w.method, w.body = http.MethodPost, node.Value; node.Kind != yaml.ScalarNode {
			var value any // The operator chooses its shape.
			err := node.Decode(&value)
			text, notJSON := json.Marshal(value)
			s.require(err == nil && notJSON == nil, "body", "write body as text, or as names with their values")
			w.body = string(text)
		}
	}
	w.method = strings.ToUpper(s.text("method", w.method))
	s.require(w.method == http.MethodPost || w.method == http.MethodGet && !s.has("body"), "method", "method is GET or POST, and a body needs POST")
}

func (w *whoami) identify(ctx context.Context, r Request, _ time.Time) (Caller, error) {
	session, err := w.fingerprint(r.Header)
	if err != nil {
		return Caller{}, err
	}
	// It is asked even with no credential: git sends none until it has seen the challenge.
	a, err := w.ask(ctx, r)
	if err != nil {
		return Caller{}, err
	}
	who, err := w.callerIn(ctx, a, r.Header)
	if err != nil {
		return Caller{}, err
	} else if len(r.Header) == 0 {
		return Caller{}, unknown("the request has no credential")
	} else if err := w.confirm(ctx, r); err != nil {
		return Caller{}, err
	}
	if who.Session = session; a.header["Set-Cookie"] != nil {
		who.Renewal = &Renewal{SetCookies: a.header["Set-Cookie"]}
	}
	return who, nil
}

// ask sends the credentials in r.Header.
func (w *whoami) ask(ctx context.Context, r Request) (answer, error) {
	q := question{method: w.method, url: w.url, header: http.Header{"Accept": {w.accept}}, body: w.body}
	switch w.reader.(type) {
	case *person:
		q.most = maxAnswerBytes
	case *element:
		q.most = maxPageBytes
	}
	if q.body != "" {
		q.header.Set("Content-Type", "application/x-www-form-urlencoded")
		if json.Valid([]byte(q.body)) {
			q.header.Set("Content-Type", "application/json")
		}
	}
	if w.onUpstream && r.Via != nil {
		if maps.Copy(q.header, r.Via.Header); w.preserveHost {
			q.host = r.Via.Host
		}
	}
	maps.Copy(q.header, r.Header)
	return w.send(ctx, q)
}

// accepts reports whether an answer says that the credential is good. Its error is for one that says neither.
func (w *whoami) accepts(a answer) (bool, error) {
	switch {
	case a.status/100 == 2:
		return true, nil
	case a.status/100 == 3, a.status == http.StatusBadRequest, a.status == http.StatusUnauthorized, a.status == http.StatusForbidden:
		return false, nil // RFC 6750, section 3.1, has the last three. Pages redirect to their sign-in.
	}
	return false, a.unexpected(w.url)
}

func (w *whoami) callerIn(ctx context.Context, a answer, sent http.Header) (Caller, error) {
	if accepted, err := w.accepts(a); err != nil {
		return Caller{}, err
	} else if !accepted {
		nobody := &Unknown{Reason: fmt.Sprintf("whoami answered %d", a.status)}
		if a.status == http.StatusUnauthorized {
			nobody.Challenge = strings.Join(a.header.Values("WWW-Authenticate"), ", ")
		}
		return Caller{}, nobody
	}
	who, err := w.reader.read(ctx, a, sent)
	if _, nobody := errors.AsType[*Unknown](err); err != nil && !nobody {
		err = fmt.Errorf("the answer of %s %w", shown(w.url), err)
	}
	return who, err
}
