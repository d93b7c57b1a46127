package reading

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func post(room *Room, sender Sender, body string) *Request {
	r := Head{Methods: []string{"POST"}}.With(strings.NewReader(body), int64(len(body)), room)
	r.Body.ChargeTo(sender)
	return r
}

func TestBodiesShareACappedRoom(t *testing.T) {
	room, large := NewRoom(), strings.Repeat("a", MaxBodyBytes-1)
	var held []*Request
	fit := func(n int, sender func(i int) Sender) (fitted int) {
		for i := range n {
			r := post(room, sender(i), large)
			if _, err := r.Body.Bytes(); err == nil {
				fitted++
			} else if !errors.Is(err, ErrNoRoom) {
				t.Fatal(err)
			}
			held = append(held, r)
		}
		return fitted
	}
	got := []int{
		fit(20, func(int) Sender { return Sender{"192.0.2.1", true} }),
		fit(20, func(i int) Sender { return Sender{fmt.Sprint("198.51.100.", i), true} }),
	}
	small := post(room, Sender{"203.0.113.1", true}, "a=1")
	if _, err := small.Body.Bytes(); err != nil {
		t.Errorf("a small body: %v", err)
	}
	small.Close()
	got = append(got, fit(60, func(i int) Sender { return Sender{Name: fmt.Sprint("user ", i)} }))
	if want := []int{8, 8, 48}; !slices.Equal(got, want) {
		t.Errorf("%v MiB fitted, want %v", got, want)
	}
	for _, r := range held {
		if sent, _ := io.ReadAll(r.Onward()); string(sent) != large {
			t.Fatalf("%d bytes went on", len(sent))
		}
	}
	if room.callers != 0 || room.strangers != 0 || len(room.senders) != 0 {
		t.Errorf("%d bytes are still taken", room.callers+room.strangers)
	}
}

func TestStrangersCannotTakeACallersRoom(t *testing.T) {
	room := NewRoom()
	for i := range 20 {
		_, _ = post(room, Sender{fmt.Sprint("198.51.100.", i), true}, strings.Repeat("a", MaxBodyBytes-1)).Body.Bytes()
	}
	for encoding, body := range map[string]string{"": strings.Repeat("a", 5000), "gzip": gzipped(strings.Repeat("a", 5000))} {
		for _, signedIn := range []bool{false, true} {
			r := post(room, Sender{"203.0.113.1", true}, body)
			r.encodings = []string{encoding}
			r.Body.WhenCrowded(func() (Sender, bool) { return Sender{Name: "dana"}, signedIn })
			if _, err := r.Overrides(t.Context()); (err == nil) != signedIn {
				t.Errorf("%q, signed in %v: got %v", encoding, signedIn, err)
			}
			r.Close()
		}
	}
}

func TestLimitOnABodyCanBeRaised(t *testing.T) {
	const most = 16 << 20
	for size, want := range map[int]error{most: nil, most + 1: ErrTooLarge} {
		r := post(NewRoom(), Sender{"192.0.2.1", true}, strings.Repeat("a", size))
		r.Body.Allow(most)
		if _, err := r.Body.Bytes(); !errors.Is(err, want) {
			t.Errorf("%d bytes: got %v", size, err)
		}
	}
}

func TestBodyOverTheLimitGoesOnWhole(t *testing.T) {
	for _, size := range []int{MaxBodyBytes, MaxBodyBytes + 1, 3 * MaxBodyBytes} {
		for _, length := range []int64{-1, int64(size)} {
			r := Head{}.With(iotest.DataErrReader(strings.NewReader(strings.Repeat("a", size))), length, NewRoom())
			_, err := r.Body.Bytes()
			if sent, _ := io.ReadAll(r.Onward()); len(sent) != size || errors.Is(err, ErrTooLarge) != (size > MaxBodyBytes) {
				t.Errorf("%d bytes declared as %d: %d went on, after %v", size, length, len(sent), err)
			}
		}
	}
}

func TestNothingIsParsedForAClientThatHasLeft(t *testing.T) {
	ctx, leave := context.WithCancel(t.Context())
	leave()
	if _, err := post(NewRoom(), Sender{}, "a=1").Overrides(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// BenchmarkReading shows that the time for a byte does not grow with the body.
func BenchmarkReading(b *testing.B) {
	for _, c := range []struct{ name, contentType, begin, unit, end string }{
		{"form", formType, "", "field=a&", ""},
		{"multipart", multipartType, "", strings.TrimSuffix(form(`name="a"`, strings.Repeat("a", 60)), "--x--\r\n"), "--x--"},
		{"JSON", "application/json", "{", `"a":[0],`, `"b":0}`},
		{"GraphQL", "application/json", `{"query":"{`, "field ", `}"}`},
		{"GraphQL batch", "application/json", "[", "0,", "0]"},
	} {
		for _, size := range []int{100_000, 1_000_000} {
			body := c.begin + strings.Repeat(c.unit, size/len(c.unit)) + c.end
			h, _ := ReadHead("POST", "/", http.Header{"Content-Type": {c.contentType}})
			b.Run(fmt.Sprint(c.name, "/", size), func(b *testing.B) {
				b.SetBytes(int64(len(body)))
				for b.Loop() {
					if r := h.With(strings.NewReader(body), int64(len(body)), NewRoom()); strings.HasPrefix(c.name, "GraphQL") {
						_, _ = r.Mutations(b.Context(), Watch{Named: map[string]bool{"a": true}})
					} else if _, err := r.Overrides(b.Context()); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
