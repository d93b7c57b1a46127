package spelling

import (
	"math/rand/v2"
	"strings"
)

// inVariant changes the variant alone, in each of some ways.
func inVariant(name string, ways ...way) change { return change{name: name, ways: ways} }

// inBoth spells both requests oddly, in each of some ways. They may then share an approval, so the page has to read them as the app does.
func inBoth(name string, ways ...way) change { return change{name: name, ways: ways, both: true} }

func raiseAmount(_ *rand.Rand, _, variant *payment) { variant.amount = "999999" }

var (
	otherTypes    = each(func(d *draft, mediaType string) { d.mediaTypes = []string{mediaType} }, someTypes...)
	otherCharsets = each(retype, "<type>; charset=utf-8", "<type>; charset=iso-8859-1", "<type>; charset=windows-1252", "<type>; charset=us-ascii",
		"<type>; charset=utf-7", "<type>; charset=utf-16le")
	compressions = []way{encoded("Content-Encoding: gzip", gzipped), encoded("Content-Encoding: deflate", deflated), encoded("Content-Encoding: br", inBrotli)}
)

// commonChanges suit every carrier.
var commonChanges = []change{
	{name: "nothing", honest: true},
	{name: "another amount", values: raiseAmount},
	{name: "another payee", values: func(_ *rand.Rand, _, variant *payment) { variant.to = "Mallory" }},
	inVariant("framing", each(inChunks, "", ";a=b")...),
	inVariant("another media type", otherTypes...),
	inVariant("a respelt media type", mediaType.ways...),
	inVariant("another charset", otherCharsets...),
	inVariant("recoded", charset.ways...),
	inVariant("compressed", contentEncoding.ways...),
	inVariant("a header for the type", each(addHeaders, "Content_Type: "+formMediaType, "Content_Type: "+jsonMediaType, "Content.Type: text/plain",
		"Connection: Content-Type", "Content_Encoding: gzip", "Content_Length: 9")...),
	inVariant("a query", func(d *draft) { d.query = "?amount=999999" }),
	{name: "a stray byte", bytes: func(r *rand.Rand, _, variant *draft) { strayByte.drawn(r)(variant) }},
	{name: "a drawn header", bytes: func(r *rand.Rand, _, variant *draft) { drawnHeader.drawn(r)(variant) }},
	inBoth("both in a charset", otherCharsets...),
	inBoth("both recoded", charset.ways...),
	inBoth("both compressed", compressions...),
	inBoth("both oddly compressed", contentEncoding.ways...),
	{name: "the encoding left out", bytes: func(r *rand.Rand, approved, variant *draft) {
		pick(r, compressions...)(approved)
		variant.body = approved.body
		if r.IntN(2) == 0 { // A header that Connection names is dropped on the way.
			variant.headers = append([]string{"Connection: Content-Encoding"}, approved.headers...)
		}
	}},
}

// overTheLimit pads both requests past what the gateway reads, and changes the amount.
var overTheLimit = change{name: "a body too large to see", values: raiseAmount, bytes: func(_ *rand.Rand, approved, variant *draft) {
	for _, d := range []*draft{approved, variant} {
		d.path, d.body = StepUpPath, d.body+strings.Repeat(" ", len(overLimit))
	}
}}

// replacing makes a way of each pair of texts, which replaces the first with the second in the body.
func replacing(texts ...string) (ways []way) {
	for i := 0; i < len(texts); i += 2 {
		ways = append(ways, func(d *draft) { d.body = strings.Replace(d.body, texts[i], texts[i+1], 1) })
	}
	return ways
}
