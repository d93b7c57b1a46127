package reading

import (
	"bytes"
	"errors"
	"io"
	"time"

	"github.com/stepgate/stepgate/internal/refusal"
)

// MaxBodyBytes is the most that is read of a body, before and after decoding, unless Body.Allow raises it.
const MaxBodyBytes = 1 << 20

const firstBuffer = 4 << 10

// Why a body's bytes cannot be had.
var (
	ErrNotSent  = refusal.New(refusal.BodyRequired, "The rule for this route needs the request's body, which the proxy does not send to Stepgate. Tell the operator.")
	ErrTooLarge = refusal.New(refusal.RequestTooLarge, "Send a smaller body to this route: at most 1 MiB, or what maxBody says in the rules file.")
	ErrNoRoom   = refusal.Wait(refusal.Unavailable, 2*time.Second, "Too many bodies are being read. Try again shortly.")
	ErrBroken   = refusal.New(refusal.MalformedRequest, "The body did not arrive whole and in time. Send it again.")
)

// Body is a request's body, which is buffered once if it is asked for.
type Body struct {
	source io.Reader
	length int64
	lease  lease
	// OnRequest is whether a body that is not sent would be, after ErrNotSent.
	OnRequest bool

	asked bool
	bytes []byte
	fault error
}

// Sent reports whether the proxy in front sends the body.
func (b *Body) Sent() bool { return b.source != nil }

// Buffered reports whether the whole body has been read.
func (b *Body) Buffered() bool { return b.asked && b.fault == nil }

// Awaited reports whether the body has not been sent, but would be after ErrNotSent.
func (b *Body) Awaited() bool { return !b.Sent() && b.OnRequest }

// Fits reports whether the body is sent, and declares at most so many bytes.
func (b *Body) Fits(most int64) bool { return b.Sent() && b.length >= 0 && b.length <= most }

// ChargeTo says who sends the body. It has no effect once that has been asked for.
func (b *Body) ChargeTo(sender Sender) {
	if !b.asked {
		b.lease.sender = sender
	}
}

// WhenCrowded gives a way to find out who sends the body. It is used only if strangers have no room left.
func (b *Body) WhenCrowded(identify func() (Sender, bool)) { b.lease.identify = identify }

// Allow raises the most that is read.
func (b *Body) Allow(bytes int) { b.lease.limit = max(bytes, MaxBodyBytes) }

// Bytes returns the whole body, as it was sent.
func (b *Body) Bytes() ([]byte, error) {
	switch {
	case b.asked:
	case b.source == nil:
		b.fault = ErrNotSent
	case b.length > int64(b.lease.limit):
		b.fault = ErrTooLarge
	default:
		b.bytes, b.fault = b.lease.buffer(b.source, b.length, b.lease.takeOrPromote)
	}
	if b.asked = true; b.fault != nil {
		return nil, b.fault
	}
	return b.bytes, nil
}

func (l *lease) takeOrPromote(n int) bool { return l.take(n) || l.promote() && l.take(n) }

// buffer takes room as the bytes arrive, so that declaring a length holds none.
// With an error, it returns what it has taken from source.
func (l *lease) buffer(source io.Reader, length int64, take func(int) bool) (read []byte, err error) {
	most := l.limit + 1 // One byte more finds the end.
	if length >= 0 {
		most = int(length) + 1
	}
	for {
		if len(read) == most {
			return read, ErrTooLarge
		}
		if len(read) == cap(read) {
			size := min(max(4*cap(read), firstBuffer), most)
			if !take(size - cap(read)) {
				return read, ErrNoRoom
			}
			read = append(make([]byte, 0, size), read...)
		}
		n, err := source.Read(read[len(read):cap(read)])
		if read = read[:len(read)+n]; errors.Is(err, io.EOF) && len(read) < most {
			return read, nil
		} else if err != nil && len(read) < most {
			return read, ErrBroken
		}
	}
}

// Length returns the length that the upstream is to be told, or -1. A body that has been read goes
// on with its length even if it came in chunks, which some servers take for no body. Call it before Onward.
func (r *Request) Length() int64 {
	if r.Body.Buffered() && !r.IsGRPC() {
		return int64(len(r.Body.bytes))
	}
	return r.Body.length
}

// Onward returns the body from its first byte, for the upstream. The room is
// free once the buffered part has gone, however long the answer takes.
func (r *Request) Onward() io.Reader {
	b := r.Body
	if len(b.bytes) == 0 {
		return b.source
	}
	buffered := bytes.NewReader(b.bytes)
	b.bytes, r.content = nil, nil
	return io.MultiReader(buffered, atEnd(b.lease.end), b.source)
}

type atEnd func()

func (f atEnd) Read([]byte) (int, error) {
	f()
	return 0, io.EOF
}
