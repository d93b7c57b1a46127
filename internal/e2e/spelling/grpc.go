package spelling

import "slices"

var (
	// grpcMessage is one uncompressed message, behind its length (gRPC's doc/PROTOCOL-HTTP2.md).
	grpcMessage = always(func(d *draft) {
		d.send("application/grpc", "\x00\x00\x00\x00\x03\n\x01a")
		addHeaders(d, "TE: trailers")
	})

	// grpc-js does not look at the method, and takes any type that begins with application/grpc.
	grpcMethod = trick{kind: "gRPC method", ways: each(func(d *draft, method string) { d.method = method },
		"PUT", "GET", "HEAD", "OPTIONS", "DELETE", "PATCH", "QUERY", "post")}
	grpcType = trick{kind: "gRPC type", ways: each(retype, "<type>+proto", "<type>+json", "<type>-web", "<type>-web-text", "<type>x", "<type>/a", "<type>;",
		"<type>; a=b", "<type>, text/plain", "<type> a", "<type>\xa0", "<TYPE>", "<type>\ntext/plain", "text/plain\n<type>")}
)

// grpcAims are written as HTTP/1.1 like all others, for a test to send over HTTP/2.
func grpcAims() (aims []aim) {
	noMessage := always(func(d *draft) { d.body = "" })
	for _, to := range []string{"/bank.Bank/CloseAccount", "/bank.Bank/Rename"} {
		aims = append(aims,
			aim{name: to, api: GRPC, tricks: []trick{route("POST " + to), grpcMessage, grpcMethod, grpcType, drawnHeader}},
			aim{name: to + " by PUT", api: GRPC, tricks: []trick{route("PUT " + to), grpcMessage, grpcType, drawnHeader}},
			aim{name: to + " respelt", api: GRPC, probe: true, tricks: slices.Concat([]trick{route("POST " + to), grpcMessage}, pathTricks, []trick{strayByte})})
	}
	// A stream's handler needs no message, so a request for one can look like a read.
	for _, to := range []string{"/bank.Bank/Trade", "/bank.Bank/Import"} {
		aims = append(aims, aim{name: to + " with no message", api: GRPC, tricks: []trick{route("GET " + to), grpcMessage, noMessage, grpcMethod, grpcType, drawnHeader}})
	}
	for _, to := range []string{"/bank.Bank/History", "/bank.Quotes/Latest", "/bank.Bank/CloseAccount", "/bank.Bank/Trade", "/bank.Bank/Rename"} {
		aims = append(aims, aim{name: "honest " + to, api: GRPC, honest: true, tricks: []trick{
			route("POST " + to), grpcMessage, {kind: "honest gRPC type", ways: each(retype, "<type>+proto")}}})
	}
	return append(aims, byWayOf(GRPC, []string{"/bank.Bank/History", "/bank.Quotes/Latest"}, []string{"POST /bank.Bank/Rename"}, grpcMessage)...)
}
