//go:build clients

package e2e

import (
	"encoding/binary"
	"math"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"
)

// startPrometheus returns the address of a Prometheus that scrapes nothing, and has its admin API on.
func startPrometheus(t *testing.T) string {
	dir, address, hash := t.TempDir(), freeAddress(t), teamPasswordHash()
	launch(t, exec.Command("prometheus", "--web.listen-address", address, "--storage.tsdb.path", dir,
		"--config.file", writeIn(t, dir, "prometheus.yml", "scrape_configs: []"),
		"--web.config.file", writeIn(t, dir, "web.yml", "basic_auth_users: {dana: '"+hash+"', lee: '"+hash+"'}"),
		"--web.enable-admin-api", "--web.enable-lifecycle", "--web.enable-remote-write-receiver",
	)).await(t, "(Server is ready)")
	return address
}

// remoteWrite returns one sample of a metric as Remote-Write 1.0 sends it: protobuf, in a Snappy block of one short literal.
func remoteWrite(metric string) string {
	field := func(number byte, value []byte) []byte {
		return append([]byte{number<<3 | 2, byte(len(value))}, value...)
	}
	label := slices.Concat(field(1, []byte("__name__")), field(2, []byte(metric)))
	sample := binary.LittleEndian.AppendUint64([]byte{1<<3 | 1}, math.Float64bits(1))
	sample = binary.AppendUvarint(append(sample, 2<<3), uint64(time.Now().Add(-time.Second).UnixMilli()))
	message := field(1, slices.Concat(field(1, label), field(2, sample)))
	return string(append([]byte{byte(len(message)), byte(len(message)-1) << 2}, message...))
}

func TestClientPrometheusDeletesSeriesOnlyOnceItsCallerApproves(t *testing.T) {
	t.Parallel()
	address := startPrometheus(t)
	f := followRecipe(t, "prometheus", "127.0.0.1:9090", address)
	dana, lee, api := f.withPasskey("prometheus:dana"), f.withPasskey("prometheus:lee"), f.proxy+"/api/v1"
	stored := func(metric string) bool {
		return strings.Contains(curlAs(t, "dana", "http://"+address+"/api/v1/query?query="+metric).is("200").body, metric)
	}
	f.passesOnlineCheck("prometheus")
	f.asksBrowserForPassword("http://"+address, "POST /api/v1/admin/tsdb/snapshot")

	// Data writes and queries need only the password.
	for _, metric := range []string{"sales", "visits"} {
		curlAs(t, "lee", api+"/write", "-H", "Content-Type: application/x-protobuf", "-H", "Content-Encoding: snappy",
			"--data-binary", "@"+writeIn(t, t.TempDir(), "sample", remoteWrite(metric))).is("204")
	}
	contains(t, curlAs(t, "lee", api+"/query?query=sales").is("200").body, "sales")
	for _, path := range []string{"/query", "/query_range", "/query_exemplars", "/format_query", "/series", "/labels"} {
		curlAs(t, "lee", api+path, "-d", "query=sales&match[]=sales&start=0&end=1&step=1").is("200")
	}
	curlAs(t, "", api+"/query", "-d", "query=sales").is("401")

	deletion := api + "/admin/tsdb/delete_series"
	deleteSales := []string{"-X", "POST", deletion + "?match[]=sales"}
	danasLink := curlAs(t, "dana", deleteSales...).approvalLink()
	lee.cannotApprove(danasLink)
	lee.approveByPasskey(curlAs(t, "lee", deleteSales...).approvalLink())
	curlAs(t, "dana", deleteSales...).is("403 otp_required")
	curlAs(t, "", append(deleteSales, "-H", basicLine("lee"), "-H", basicLine("dana"))...).is("401 invalid_token")
	curlAs(t, "", append(deleteSales, "-H", basicLine("dana"), "-H", basicLine("lee"))...).is("401 invalid_token")

	for _, other := range [][]string{
		{"-X", "PUT", deletion + "?match[]=sales"},
		{deletion, "-d", "match[]=sales"},
		{"--path-as-is", api + "/query/../admin/tsdb/delete_series", "-d", "match[]=sales"},
		{"-X", "POST", api + "/admin/tsdb/clean_tombstones"},
		{"-X", "PUT", f.proxy + "/-/quit"},
	} {
		f.call("POST " + linkPath(curlAs(t, "dana", other...).approvalLink()) + "/decline").is("200")
	}
	equal(t, []bool{stored("sales"), stored("visits")}, []bool{true, true})

	contains(t, dana.approveByPasskey(danasLink).body, "delete_series", "sales")
	curlAs(t, "dana", deleteSales...).is("204")
	equal(t, []bool{stored("sales"), stored("visits")}, []bool{false, true})
	curlAs(t, "dana", deleteSales...).is("403 otp_required")

	deleteVisitsByPut := []string{"-X", "PUT", deletion, "-d", "match[]=visits"}
	dana.approveByPasskey(curlAs(t, "dana", deleteVisitsByPut...).approvalLink())
	curlAs(t, "dana", deleteVisitsByPut...).is("204")
	equal(t, stored("visits"), false)
}
