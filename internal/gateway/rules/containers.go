package rules

import (
	"strings"

	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

// bodyValue converts what a body says, in place, to what a condition sees.
func bodyValue(value any, top bool) any {
	switch v := value.(type) {
	case map[string]any:
		for name, member := range v {
			v[name] = bodyValue(member, false)
		}
		return object{types.NewStringInterfaceMap(types.DefaultTypeAdapter, v), v, top}
	case []any:
		for i, item := range v {
			v[i] = bodyValue(item, false)
		}
	case reading.Garbled:
		return errGarbled
	case reading.Number:
		return doubleOf(v)
	}
	return value
}

var (
	errGarbled  = sharedErr("servers read the value in different ways")
	errListLike = sharedErr("an object may be taken for a list")
)

// object is a JSON object or a form. CEL goes through an object's keys, where PHP
// and qs take {"0": "admin"} for a list, and go through its values.
type object struct {
	traits.Mapper
	members map[string]any
	top     bool // it is the whole body
}

// passesForList reports whether the object has a key that is an index, or a value that could be a list's item.
func (o object) passesForList(item func(any) bool) bool {
	for name, member := range o.members {
		if strings.Trim(name, "0123456789") == "" || item(member) {
			return true
		}
	}
	return false
}

// Iterator yields the keys and then, if a loop over the values might find something else, an error.
func (o object) Iterator() traits.Iterator {
	if !o.passesForList(func(member any) bool { _, isFlag := member.(bool); return !isFlag && !o.top }) {
		return o.Mapper.Iterator()
	}
	items := make([]ref.Val, 0, len(o.members)+1)
	for name := range o.members {
		items = append(items, types.String(name))
	}
	return types.NewRefValList(types.DefaultTypeAdapter, append(items, errListLike)).Iterator()
}

// hasKey is the operator "in".
func (o object) hasKey(key ref.Val) ref.Val {
	name, isText := key.Value().(string)
	if _, has := o.members[name]; has && isText {
		return types.True
	} else if !isText || o.passesForList(func(member any) bool {
		text, is := member.(string)
		return is && text == name || member == any(errGarbled) && !o.top
	}) {
		return errListLike
	}
	return types.False
}
