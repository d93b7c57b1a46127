package dialect

import (
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"net/http"
	"strings"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

const grpcWebTrailers = 0x80 // gRPC's doc/PROTOCOL-WEB.md

// grpcWeb gets its status in the body, which a script on another origin can read although it cannot read the headers.
var grpcWeb = Dialect{
	InBand: true,
	speaks: func(h reading.Head) bool { return strings.HasPrefix(mediaType(h), "application/grpc-web") },
	say: func(w http.ResponseWriter, r Refusal) bool {
		body := frame(grpcWebTrailers, fmt.Appendf(nil, "grpc-status:%s\r\ngrpc-message:%s\r\n", r.rpcStatus().number, r.grpcMessage()))
		kind := "application/grpc-web+proto"
		if strings.HasPrefix(mediaType(r.Head), "application/grpc-web-text") {
			kind, body = "application/grpc-web-text+proto", base64.StdEncoding.AppendEncode(nil, body)
		}
		return sendInBand(w, kind, body)
	},
}

func mediaType(h reading.Head) string { return strings.ToLower(h.Header.Get("Content-Type")) }

// frame puts a byte of flags and the length before a message, as gRPC-Web and Connect do.
func frame(flags byte, message []byte) []byte {
	return append(binary.BigEndian.AppendUint32([]byte{flags}, uint32(len(message))), message...) //nolint:gosec // A refusal is short.
}

func sendInBand(w http.ResponseWriter, contentType string, body []byte) bool {
	w.Header().Set("Content-Type", contentType)
	w.WriteHeader(http.StatusOK)
	_, _ = w.Write(body) // It fails only if the client has gone.
	return true
}
