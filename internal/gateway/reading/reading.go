// Package reading says what an upstream may take a request to mean.
//
// It has one rule: it lists what it understands, and all else is unread.
//
//	Targets      a path and a query, with no space, control character or "#" (head.go)
//	Encodings    none, or one stream of gzip or deflate (content.go)
//	Charsets     UTF-8, ASCII, Latin-1 and Windows-1252 (media.go)
//	Media types  JSON, forms, multipart forms, GraphQL, and kinds of plain data (media.go)
//
// It never guesses at what is unread: the gateway gives that the strictest rule,
// or refuses it. A body is read only when it is asked for, once, in linear time,
// and into a Room that all requests share.
package reading

import (
	"context"
	"errors"
	"io"
)

// Request is one request, and what has been read of it.
type Request struct {
	Head
	Body *Body

	content *content // once it is decoded
}

// Unread says why a body was not understood. It completes "the body …", and quotes nothing.
type Unread string

func (u Unread) Error() string { return "the body " + string(u) }

// With returns the request that has this head and body. The body is nil if the
// proxy in front does not send it, and its length is -1 if that is not known.
// The caller must Close the request.
func (h Head) With(body io.Reader, length int64, room *Room) *Request {
	return &Request{Head: h, Body: &Body{source: body, length: length, lease: lease{room: room, limit: MaxBodyBytes}}}
}

// WithoutBody returns the request as if its body had not been sent.
func (r *Request) WithoutBody() *Request { return r.With(nil, r.Body.length, r.Body.lease.room) }

// Close gives back the room that the request took.
func (r *Request) Close() { r.Body.lease.end() }

// parse hands the decoded body to read. Only a few bodies are parsed at a time,
// which bounds what the parsers hold, and none for a client that has left.
func (r *Request) parse(ctx context.Context, read func(content) error) error {
	raw, err := r.Body.Bytes()
	if err != nil {
		return err
	}
	err = r.parseInTurn(ctx, raw, read)
	if errors.Is(err, ErrNoRoom) && r.Body.lease.promote() { // That may take long, so it is done between turns.
		r.content = nil
		err = r.parseInTurn(ctx, raw, read)
	}
	return err
}

func (r *Request) parseInTurn(ctx context.Context, raw []byte, read func(content) error) error {
	leave, err := r.Body.lease.room.enter(ctx)
	if err != nil {
		return err
	}
	defer leave()
	if r.content == nil {
		r.content = new(r.decode(raw))
	}
	if r.content.fault != nil {
		return r.content.fault
	}
	return read(*r.content)
}
