package draft

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/publicsuffix"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

// request is all that is kept of an entry in a recording.
type request struct {
	method string
	origin
	path string
	// entry is consulted for the first request alone, to find the page that made it.
	entry *node
}

// origin is where a request went.
type origin struct{ scheme, host, port string }

// absoluteURL leaves out userinfo, the query and the fragment. Browsers record URLs that url.Parse refuses, such as /100%.
var absoluteURL = regexp.MustCompile(`^(?i)(https?|wss?)://(?:[^/?#]*@)?([\pL\pN_.-]{1,253}|\[[0-9a-f:.]{2,45}\])(?::(\d{1,5}))?(/[^?#]*)?(?:[?#]|$)`)

func splitURL(text string) (to origin, path string, ok bool) {
	parts := absoluteURL.FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil {
		return to, "", false
	}
	return origin{strings.ToLower(parts[1]), strings.ToLower(parts[2]), parts[3]}, cmp.Or(parts[4], "/"), true
}

func (o origin) String() string { return strings.TrimSuffix(o.host+":"+o.port, ":") }

// site is the domain that the host's owner registered, so that app.example.com and api.example.com are one site.
func (o origin) site() string {
	address, err := netip.ParseAddr(strings.Trim(o.host, "[]"))
	if address.IsLoopback() {
		return "localhost"
	} else if err == nil {
		return o.host
	}
	if site, err := publicsuffix.EffectiveTLDPlusOne(o.host); err == nil {
		return site
	}
	return o.host
}

func readHAR(entries *node, host string) (api source, err error) {
	requests := requestsIn(entries)
	if len(requests) == 0 {
		return api, errors.New("this HAR recording holds no HTTP request")
	}
	counts, err := hostFilter(requests, host)
	if err != nil {
		return api, err
	}
	kept, others := map[string]bool{}, map[string]bool{}
	var sockets, unusable int
	for _, r := range requests {
		isSocket := strings.HasPrefix(r.scheme, "ws")
		switch {
		case !isSocket && slices.Contains([]string{"GET", "HEAD", "OPTIONS"}, r.method):
		case !counts(r.origin):
			others[r.String()] = true
		case isSocket:
			sockets++
		case !slices.Contains(reading.KnownMethods, r.method) || len(r.path) > maxRecordedPathBytes:
			unusable++
		default:
			kept[r.String()] = true
			api.writes = append(api.writes, write{method: r.method, path: recordedPath(r.path)})
		}
	}
	if len(kept) > 0 {
		api.notes = append(api.notes, "The routes are the recorded writes to "+some(kept)+".",
			"Ids and tokens in paths are wildcards. A name that looks like a word, as in /users/ann, is not: change it to a wildcard.")
	}
	if len(others) > 0 {
		api.notes = append(api.notes, "Writes to other hosts are left out: "+some(others)+". If one is your API, draft again with --host.")
	}
	api.noteCount("WebSockets, which count as writes and have no rule below", sockets)
	api.noteCount("Writes left out because no route can name their method or path", unusable)
	return api, nil
}

func requestsIn(entries *node) (requests []request) {
	for _, entry := range entries.members() {
		sent := entry.value.get("request")
		if to, path, ok := splitURL(sent.get("url").text()); ok {
			requests = append(requests, request{strings.ToUpper(strings.TrimSpace(sent.get("method").text())), to, path, entry.value})
		}
	}
	return requests
}

// hostFilter picks the host that was asked for, or else the site of the page on which the recording began.
func hostFilter(requests []request, host string) (counts func(origin) bool, err error) {
	if host == "" {
		site := requests[0].page().site()
		return func(o origin) bool { return o.site() == site }, nil
	}
	want, _, ok := splitURL(host)
	if !ok {
		want, _, _ = splitURL("http://" + host)
	}
	counts = func(o origin) bool { return o.host == want.host && (want.port == "" || o.port == want.port) }
	recorded := map[string]bool{}
	for _, r := range requests {
		if counts(r.origin) {
			return counts, nil
		}
		recorded[r.String()] = true
	}
	return nil, fmt.Errorf("the recording has no request to the host that --host names; it has %s", some(recorded))
}

// page returns the origin of the page that a request loads, or that made it.
func (r request) page() origin {
	page := r.origin
	if r.entry.get("_resourceType").text() == "document" {
		return page
	}
	for _, header := range r.entry.get("request").get("headers").members() {
		value := header.value.get("value").text()
		switch strings.ToLower(header.value.get("name").text()) {
		case "upgrade-insecure-requests": // Browsers send this only when they navigate.
			return r.origin
		case "origin", "referer":
			if from, _, ok := splitURL(value); ok {
				page = from
			}
		}
	}
	return page
}

// some lists the first few of a set of hosts.
func some(hosts map[string]bool) string {
	const shown = 5
	names := slices.Sorted(maps.Keys(hosts))
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return strings.Join(names, ", ")
}
