package config

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"ctilqr/internal/base/text"
)

// literal is a value as it was written. The key's type decides how it is read,
// so 1, 1.0 and "1e0" are the same double, and a joint may be called y.
type literal struct {
	items []string // one for a scalar; none for a null
	list  bool
	row   int  // the length of the rows, in a list of lists
	tight bool // a bare comma between whole numbers may be a decimal comma
}

func scalar(s string) literal { return literal{items: []string{s}} }

// setting is a value that was given, and where.
type setting struct {
	value   any
	single  bool // one number was given for a list
	row     int
	tight   bool
	where   string // "FILE: line N" or "-p"; empty at run time
	file    string // that set it, if one did
	content []byte // of a URDF that was given for a parameter file, and so has been read
}

const decimalCommaHint = " (if a comma in the list is a decimal comma, write a point)"

// read converts l to k's type and checks its range. A null gives a nil value.
func (k Key) read(l literal) (setting, error) {
	if !l.list && len(l.items) == 0 {
		return setting{}, nil
	}
	isList := k.Type == DoubleArray || k.Type == StringArray
	if isList && !l.list && (l.items[0] == "" || strings.HasPrefix(l.items[0], "[")) {
		// launch and `ros2 param load` pass some lists as text.
		var err error
		if l, err = parseValue(l.items[0]); err != nil {
			return setting{}, err
		}
	}
	s := setting{single: isList && !l.list, row: l.row, tight: l.tight}
	var err error
	switch {
	case l.row > 0 && !strings.HasPrefix(k.Name, "reference.") && !strings.HasPrefix(k.Name, "obstacles."):
		err = errors.New("is a list of lists, and must be flat")
	case k.Type == DoubleArray:
		s.value, err = readAll(l.items, k.number)
	case k.Type == StringArray:
		s.value, err = readAll(l.items, k.word)
	case l.list:
		err = fmt.Errorf("takes one %s, not a list", k.Type)
	case k.Type == Double:
		s.value, err = k.number(l.items[0])
	case k.Type == Integer:
		s.value, err = k.integer(l.items[0])
	case k.Type == Bool:
		s.value, err = boolean(l.items[0])
	case k.Name == "robot_description":
		s.value = l.items[0]
	default:
		s.value, err = k.word(l.items[0])
	}
	if err != nil && l.tight {
		err = fmt.Errorf("%w%s", err, decimalCommaHint)
	}
	return s, err
}

func readAll[T any](items []string, read func(string) (T, error)) ([]T, error) {
	values := make([]T, len(items))
	for i, item := range items {
		var err error
		if len(item) > maxNameBytes {
			err = fmt.Errorf("%s is longer than the limit of %d bytes", text.Quote(item), maxNameBytes)
		} else {
			values[i], err = read(item)
		}
		if err != nil && len(items) > 1 {
			err = fmt.Errorf("entry %d: %w", i+1, err)
		}
		if err != nil {
			return nil, err
		}
	}
	return values, nil
}

var leadingZero = regexp.MustCompile(`^[-+]?0\d+$`)

func (k Key) number(s string) (float64, error) {
	if leadingZero.MatchString(s) && strings.Trim(s, "+-0") != "" {
		return 0, fmt.Errorf("%s has a leading zero, which ROS reads as octal", text.Quote(s))
	}
	x, err := text.Number(s)
	if err != nil {
		return 0, err
	}
	return x, k.Range.check(x)
}

func (k Key) integer(s string) (int64, error) {
	x, err := k.number(s)
	if err != nil {
		return 0, err
	}
	if exact, err := strconv.ParseInt(s, 10, 64); err == nil {
		return exact, nil
	}
	if x != math.Trunc(x) || math.Abs(x) > 1<<53 {
		return 0, fmt.Errorf("%s is not a whole number within 64 bits", text.Quote(s))
	}
	return int64(x), nil
}

func boolean(s string) (bool, error) {
	switch strings.ToLower(strings.TrimSpace(s)) {
	case "true", "yes", "y", "on", "1":
		return true, nil
	case "false", "no", "n", "off", "0":
		return false, nil
	}
	return false, fmt.Errorf("%s is neither true nor false", text.Quote(s))
}

func (k Key) word(s string) (string, error) {
	s = strings.TrimSpace(s)
	if len(s) > maxTextBytes {
		return "", fmt.Errorf("%s is longer than the limit of %d bytes", text.Quote(s), maxTextBytes)
	}
	if len(k.Choices) == 0 {
		return s, text.CheckLegible(s)
	}
	if lower := strings.ToLower(s); slices.Contains(k.Choices, lower) {
		return lower, nil
	}
	return "", fmt.Errorf("%s is not %s", text.Quote(s), k.Constraints())
}

// toLiteral writes out a value that arrives at run time.
func toLiteral(value any) (literal, error) {
	switch value.(type) {
	case nil:
		return literal{}, nil
	case bool, int, int64, float64, string:
		return scalar(fmt.Sprint(value)), nil
	case []bool, []byte, []int, []int64, []float64, []string:
		v := reflect.ValueOf(value)
		if v.Len() > maxValues {
			return literal{}, fmt.Errorf("has more entries than the limit of %d", maxValues)
		}
		l := literal{list: true, items: make([]string, v.Len())}
		for i := range l.items {
			l.items[i] = fmt.Sprint(v.Index(i).Interface())
		}
		return l, nil
	}
	return literal{}, fmt.Errorf("cannot take a %T", value)
}
