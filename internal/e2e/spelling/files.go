package spelling

import (
	"slices"
	"strings"
)

var (
	// PHP runs the script that the front of a path names, and hands it the rest as PATH_INFO.
	pathInfo = trick{kind: "path info", ways: each(around, "/<path>/x", "/<path>/x/y.json", "/<path>/x.php", "/<path>/index.php", "/<path>/notes.php",
		"/<path>/hooks/a", "/<path>%2Fx", "/<path>//x", "/<path>/;x", "/<path>/%00", "/<path>/x/.", "/<path>/"+strings.Repeat("x/", 100))}

	// For a path that names no file, php -S runs the nearest index.php above it.
	directoryIndex = trick{kind: "directory index", ways: each(func(d *draft, rest string) { d.path = strings.Replace(d.path, "/index.php", rest, 1) },
		"", "/", "//", "/.", "/x", "/x/y/", "/x.php", "/x/..", "%2F", "/%2e")}
)

// fileAims are for a server that picks a script by its file name.
func fileAims() (aims []aim) {
	for _, to := range []string{"POST /transfer.php", "GET /export.php", "POST /reset.php", "POST /wire/index.php", "POST /admin/index.php"} {
		tricks := []trick{route(to), methodName}
		if strings.HasSuffix(to, "/index.php") {
			tricks = append(tricks, directoryIndex)
		}
		aims = append(aims, aim{name: to, api: Files, tricks: slices.Concat(tricks, []trick{pathInfo}, pathTricks, []trick{anyType, drawnHeader, strayByte})})
	}
	form := choice("honest form", func(d *draft, text string) { d.send(formMediaType, text) }, "text=a&amount=5", "text=Zo%C3%AB&amount=100", "amount=500")
	for _, to := range []string{"POST /notes.php", "POST /hooks/a/b", "POST /pay.php", "POST /transfer.php", "POST /reset.php", "POST /admin/"} {
		aims = append(aims, aim{name: "honest form to " + to, api: Files, honest: true, tricks: []trick{route(to), form}})
	}
	aims = append(aims, aim{name: "honest read of a script", api: Files, honest: true, tricks: []trick{route("GET /notes.php?text=a")}})
	return append(aims, byWayOf(Files, []string{"/notes.php", "/hooks/a"}, []string{"POST /transfer.php", "POST /reset.php", "POST /admin/"})...)
}
