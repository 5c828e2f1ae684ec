package urdf

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"ctilqr/internal/base/text"
)

// reader reads one child of <robot>, and keeps the first error. Its methods
// take a nil element as one that is absent.
type reader struct {
	owner   *element
	version int
	err     error
}

func (r *reader) fail(e *element, format string, args ...any) {
	if r.err == nil {
		r.err = At(e.line, "%s %s: %s", r.owner.name, text.Quote(r.owner.attrs["name"]), fmt.Sprintf(format, args...))
	}
}

// child returns the only child of that name, or nil. An exact repetition does no harm.
func (r *reader) child(e *element, name string) (found *element) {
	for _, c := range e.children {
		if c.name != name {
			continue
		}
		if found != nil && !c.equal(found) {
			r.fail(c, "<%s> differs from the one on line %d; keep one", name, found.line)
		}
		found = cmp.Or(found, c)
	}
	return found
}

func (r *reader) required(e *element, name string) *element {
	c := r.child(e, name)
	if c == nil {
		r.fail(e, "<%s> has no <%s>", e.name, name)
	}
	return c
}

// attribute returns an attribute's value, or "".
func (r *reader) attribute(e *element, name string) string {
	if e == nil {
		return ""
	}
	value := e.attrs[name]
	if hasXacro(value) {
		r.fail(e, "%s is %s", text.Quote(value), unexpandedXacro)
	}
	return value
}

// word returns an attribute that must be there.
func (r *reader) word(e *element, name string) string {
	value := r.attribute(e, name)
	if value == "" && e != nil {
		r.fail(e, "<%s> has no %s", e.name, name)
	}
	return value
}

// numbers fills dst from an attribute, if that is there.
func (r *reader) numbers(e *element, name string, dst []float64, largest float64) {
	value := r.attribute(e, name)
	if value == "" {
		return
	}
	fields := strings.Fields(value)
	if len(fields) != len(dst) {
		r.fail(e, "<%s %s=%s> needs %d number(s), separated by spaces", e.name, name, text.Quote(value), len(dst))
		return
	}
	for i, field := range fields {
		x, err := text.Number(field)
		if err == nil && math.Abs(x) > largest {
			err = fmt.Errorf("%g is beyond ±%g", x, largest)
		}
		if err != nil {
			r.fail(e, "<%s %s>: %v", e.name, name, err)
		}
		dst[i] = x
	}
}

func (r *reader) number(e *element, name string, fallback float64) float64 {
	x := [1]float64{fallback}
	r.numbers(e, name, x[:], maxMagnitude)
	return x[0]
}

func (r *reader) nonNegative(e *element, name string) float64 {
	x := r.number(e, name, 0)
	if x < 0 {
		r.fail(e, "<%s %s> is negative: %g", e.name, name, x)
	}
	return x
}

func hasXacro(value string) bool {
	return strings.Contains(value, "${") || strings.Contains(value, "$(")
}
