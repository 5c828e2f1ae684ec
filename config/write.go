package config

import (
	"fmt"
	"math"
	"path/filepath"
	"strconv"
	"strings"
)

// Marshal returns a parameter file for any node, with the keys that were given and further
// values, of the Go types that [Type] names. It keeps to what ROS's own parser takes. Paths
// within folder, where the file is to be, are relative to it.
func (s *Set) Marshal(folder string, further map[string]any) []byte {
	out := []byte("/**:\n  ros__parameters:\n")
	for _, name := range keyNames {
		value, wanted := further[name]
		if !wanted && s.isGiven(name) {
			value, wanted = s.Get(name)
		}
		if path, ok := value.(string); ok && (name == "model.urdf" || name == "model.joint_limits" || name == "model.srdf") {
			value = relativeTo(folder, path)
		}
		if written := marshal(value); wanted && written != "[]" && written != `""` {
			out = fmt.Appendf(out, "    %s: %s\n", name, written)
		}
	}
	return out
}

func relativeTo(folder, path string) string {
	folder, _ = filepath.Abs(folder) // if that fails, so does Rel
	if relative, err := filepath.Rel(folder, path); err == nil && filepath.IsLocal(relative) {
		return relative
	}
	return path
}

// marshal writes a value so that ROS gives it the right type: text in quotes, and doubles with a point.
func marshal(value any) string {
	switch v := value.(type) {
	case string:
		return strconv.Quote(v)
	case float64:
		if math.IsInf(v, 0) {
			return strings.TrimPrefix(strings.Replace(fmt.Sprint(v), "Inf", ".inf", 1), "+")
		}
		digits, exponent, scaled := strings.Cut(strconv.FormatFloat(v, 'g', -1, 64), "e")
		if !strings.Contains(digits, ".") {
			digits += ".0"
		}
		if scaled {
			return digits + "e" + exponent
		}
		return digits
	case []string:
		return marshalList(v)
	case []float64:
		return marshalList(v)
	}
	return fmt.Sprint(value)
}

func marshalList[T any](values []T) string {
	items := make([]string, len(values))
	for i, v := range values {
		items[i] = marshal(v)
	}
	return "[" + strings.Join(items, ", ") + "]"
}
