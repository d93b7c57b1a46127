package reading

import (
	"encoding/binary"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// isFramedJSON reports whether a body is one JSON message of gRPC-Web or of a Connect stream: a zero byte, a length, and the message.
// It is not JSON as a whole, in any encoding, so no server finds parameters in it.
func (r *Request) isFramedJSON() bool {
	const prefix = 5
	kind := strings.ToLower(r.ContentType())
	if kind != "application/connect+json" && kind != "application/grpc-web+json" || r.encodings != nil {
		return false
	}
	body, err := r.Body.Bytes()
	return err == nil && len(body) > prefix && body[0] == 0 &&
		int(binary.BigEndian.Uint32(body[1:])) == len(body)-prefix && jsontext.Value(body[prefix:]).IsValid()
}
