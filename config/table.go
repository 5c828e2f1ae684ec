// Package config reads and validates parameters, from ROS 2 parameter files,
// name:=value arguments and changes at run time.
//
// One table gives each key's type, default, range and description, to the file
// reader, to `ros2 param describe` and to docs/parameters.md.
package config

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"ctilqr/internal/base/text"
)

// table lists every parameter, in the order of the reference page.
var table = []section{
	modelKeys,
	problemKeys,
	poseKeys,
	obstacleKeys,
	referenceKeys,
	costKeys,
	limitKeys,
	solverKeys,
	outputKeys,
	executeKeys,
	trackerKeys,
	simKeys,
	clockKeys,
	stockKeys,
}

// section is a group of keys under one heading of the reference page.
type section struct {
	title, intro string
	keys         []Key
}

// Key describes a parameter.
type Key struct {
	Name string
	Type Type
	// Default is of the Go type that Type names. Nil stands for an empty list.
	Default any
	// Range bounds a number, or each number of a list.
	Range Range
	// Choices, if there are any, are the values that a String may take.
	Choices []string
	// ReadOnly keys can be given only at start-up.
	ReadOnly    bool
	Description string
}

// Type is a parameter's type, numbered as in rcl_interfaces/ParameterType.
type Type uint8

// The types, with the Go types of their values.
const (
	Bool        Type = 1 // bool
	Integer     Type = 2 // int64
	Double      Type = 3 // float64
	String      Type = 4 // string
	DoubleArray Type = 8 // []float64
	StringArray Type = 9 // []string
)

// String returns a name such as "double[]".
func (t Type) String() string {
	return map[Type]string{
		Bool: "bool", Integer: "integer", Double: "double", String: "string", DoubleArray: "double[]", StringArray: "string[]",
	}[t]
}

// Range is an interval. The zero value holds every finite number.
type Range struct {
	Min, Max           float64
	AboveMin, BelowMax bool // the bound itself is outside
	Infinite           bool // an infinity within the bounds is allowed
}

var (
	positive    = Range{Max: math.Inf(1), AboveMin: true}
	nonNegative = Range{Max: math.Inf(1)}
)

func between(lower, upper float64) Range { return Range{Min: lower, Max: upper} }

// Bounded reports whether Min and Max apply. Max may still be infinite.
func (r Range) Bounded() bool { return r.Min != 0 || r.Max != 0 }

func (r Range) check(x float64) error {
	if math.IsInf(x, 0) && !r.Infinite {
		return fmt.Errorf("%g is not finite", x)
	}
	if r.Bounded() && (x < r.Min || x > r.Max || (r.AboveMin && x == r.Min) || (r.BelowMax && x == r.Max)) {
		return fmt.Errorf("%g is out of range: it must be %s", x, r.words())
	}
	return nil
}

func (r Range) words() string {
	var parts []string
	if r.Bounded() {
		parts = append(parts, fmt.Sprintf(map[bool]string{false: "at least %g", true: "above %g"}[r.AboveMin], r.Min))
		if !math.IsInf(r.Max, 1) {
			parts = append(parts, fmt.Sprintf(map[bool]string{false: "at most %g", true: "below %g"}[r.BelowMax], r.Max))
		}
	}
	return strings.Join(parts, " and ")
}

// Constraints says in words which values k takes. It is empty if any will do.
func (k Key) Constraints() string {
	if len(k.Choices) > 0 {
		return "one of " + strings.Join(k.Choices, ", ")
	}
	return k.Range.words()
}

// initial returns k's default.
func (k Key) initial() any {
	if whole, ok := k.Default.(int); ok {
		return int64(whole)
	}
	if k.Default != nil {
		return k.Default
	}
	return map[Type]any{
		Bool: false, Integer: int64(0), Double: 0.0, String: "", DoubleArray: []float64{}, StringArray: []string{},
	}[k.Type]
}

// byName indexes the table, and keyNames lists it in order.
var byName, keyNames = func() (index map[string]Key, names []string) {
	index = map[string]Key{}
	for _, s := range table {
		for _, k := range s.keys {
			k.Default = k.initial()
			index[k.Name], names = k, append(names, k.Name)
		}
	}
	return index, names
}()

// qosPrefix starts the keys by which ROS overrides a topic's quality of service.
const qosPrefix = "qos_overrides."

// lookup returns the key of that name, or an error that suggests the nearest.
func lookup(name string) (Key, error) {
	if k, ok := byName[name]; ok {
		return k, nil
	}
	if strings.HasPrefix(name, qosPrefix) {
		return Key{Name: name, Type: String, Default: "", ReadOnly: true, Description: "Accepted and ignored."}, nil
	}
	if members := group(name); len(members) > 0 {
		return Key{}, fmt.Errorf("%s is a group and takes no value; its keys are %s", text.Quote(name), text.List(members))
	}
	// A key under the wrong heading is likelier than many slips of the finger.
	candidates, leaf := keyNames, "."+name[strings.LastIndex(name, ".")+1:]
	if _, edits := text.Nearest(name, keyNames); edits > 2 {
		misplaced := slices.DeleteFunc(slices.Clone(keyNames), func(n string) bool { return !strings.HasSuffix("."+n, leaf) })
		if len(misplaced) > 0 {
			candidates = misplaced
		}
	}
	return Key{}, fmt.Errorf("unknown key %s%s", text.Quote(name), text.Suggest(name, candidates))
}

// group returns the keys under a heading such as "cost".
func group(name string) []string {
	return slices.DeleteFunc(slices.Clone(keyNames), func(n string) bool { return !strings.HasPrefix(n, name+".") })
}
