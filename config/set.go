package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"time"

	"ctilqr/model"
	"ctilqr/planner"
)

// Set is a validated value for every parameter. It never changes, so it is safe
// to share, and the slices that it returns must not be modified.
type Set struct {
	given map[string]setting // a nil value stands for the default

	urdfFile    []byte      // what model.urdf names
	urdfTopic   []byte      // what WithDescription supplied
	srdfFile    []byte      // what model.srdf names
	jointLimits jointLimits // what model.joint_limits names

	// Once there is a model:
	robot    *model.Robot
	config   *planner.Config
	request  planner.Request
	expanded map[string][]float64 // single numbers, repeated for each joint
}

// ErrNoModel is the error of [Set.Planner] until there is a robot.
var ErrNoModel = errors.New("no robot model: set model.urdf, robot_description or model.type: cartpole")

// Planner returns the planner's configuration, which must not be modified.
func (s *Set) Planner() (*planner.Config, error) {
	if s.config == nil {
		return nil, ErrNoModel
	}
	return s.config, nil
}

// Request returns the problem that start.*, reference.* and horizon state. It is
// empty until there is a model.
func (s *Set) Request() planner.Request { return s.request }

// Keys describes every parameter, sorted by name.
func (s *Set) Keys() []Key {
	names := slices.AppendSeq(slices.Clone(keyNames), maps.Keys(s.given))
	slices.Sort(names)
	var keys []Key
	for _, name := range slices.Compact(names) {
		k, _ := s.Describe(name)
		keys = append(keys, k)
	}
	return keys
}

// Describe returns the key of that name, if s has one.
func (s *Set) Describe(name string) (Key, bool) {
	if _, ok := s.given[name]; ok {
		k, err := lookup(name)
		return k, err == nil
	}
	k, ok := byName[name]
	return k, ok
}

// Get returns a parameter's value, of the Go type that its [Type] names.
func (s *Set) Get(name string) (any, bool) {
	if list, ok := s.expanded[name]; ok {
		return list, true
	}
	if value := s.given[name].value; value != nil {
		return value, true
	}
	if name == "limits.reserve" && s.Bool("goal.fastest") {
		return fastestReserve, true
	}
	k, ok := s.Describe(name)
	return k.Default, ok
}

func get[T any](s *Set, name string) T {
	value, _ := s.Get(name)
	typed, ok := value.(T)
	if !ok {
		panic(fmt.Sprintf("config: the table has no %T called %s", typed, name))
	}
	return typed
}

// Bool returns a Bool. Like the other typed getters, it panics if the table has
// no key of that name and type.
func (s *Set) Bool(name string) bool { return get[bool](s, name) }

// Int returns an Integer.
func (s *Set) Int(name string) int { return int(get[int64](s, name)) }

// Float returns a Double.
func (s *Set) Float(name string) float64 { return get[float64](s, name) }

// Seconds returns a Double as a duration, rounded up to a nanosecond.
func (s *Set) Seconds(name string) time.Duration {
	return time.Duration(math.Ceil(min(s.Float(name), 1e9) * float64(time.Second)))
}

// Text returns a String.
func (s *Set) Text(name string) string { return get[string](s, name) }

// Floats returns a DoubleArray.
func (s *Set) Floats(name string) []float64 { return get[[]float64](s, name) }

// Texts returns a StringArray.
func (s *Set) Texts(name string) []string { return get[[]string](s, name) }

// Change is a new value for a parameter. Value is a bool, an int64, a float64, a
// string, a slice of one of them, or nil for the default. It is converted as a
// file's would be, so an integer or the text "1e-06" will do for a Double.
type Change struct {
	Name  string
	Value any
}

// With returns s with all the changes applied, or an error if the result is not
// valid. A ReadOnly key accepts only the value that it has.
func (s *Set) With(changes ...Change) (*Set, error) {
	next := s.unfinished()
	for _, c := range changes {
		key, err := lookup(c.Name)
		if err != nil {
			return nil, err
		}
		l, err := toLiteral(c.Value)
		var changed setting
		if err == nil {
			changed, err = key.read(l)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", c.Name, err)
		}
		value := changed.value
		if value == nil {
			value = key.Default
		}
		switch old, exists := s.Get(c.Name); {
		case !exists: // a stock key that is ignored
		case reflect.DeepEqual(value, old) && c.Name != "limits.reserve": // whose default moves with goal.fastest
			next.given[c.Name] = s.given[c.Name]
		case key.ReadOnly:
			return nil, fmt.Errorf("%s can be set only at start-up", c.Name)
		default:
			next.given[c.Name] = changed
			if strings.HasPrefix(c.Name, "model.") && c.Name != "model.self_collision" || c.Name == "robot_description" {
				next.robot = nil
			}
		}
	}
	return next.finish()
}

// NeedsDescription reports whether the model has to come from [Set.WithDescription],
// because no parameter gives one.
func (s *Set) NeedsDescription() bool {
	return s.Text("model.type") == "urdf" && s.Text("model.urdf") == "" && s.Text("robot_description") == ""
}

// WithDescription returns s with a URDF from the robot_description topic.
func (s *Set) WithDescription(urdf string) (*Set, error) {
	next := s.unfinished()
	next.urdfTopic = append([]byte{}, urdf...)
	if urdf != string(s.urdfTopic) {
		next.robot = nil
	}
	return next.finish()
}

// unfinished returns a copy of s to change and then finish.
func (s *Set) unfinished() *Set {
	return &Set{given: maps.Clone(s.given), urdfFile: s.urdfFile, urdfTopic: s.urdfTopic, srdfFile: s.srdfFile, jointLimits: s.jointLimits, robot: s.robot}
}

// finish checks the parameters against each other and against the model.
func (s *Set) finish() (*Set, error) {
	// These need no model, so a node that waits for one reports their faults at once.
	obstacles, err := s.obstacles()
	err = cmp.Or(s.checkWeights(), s.checkPose(), err)
	if err == nil && s.robot == nil {
		s.robot, err = s.buildRobot()
	}
	if err == nil && s.robot != nil {
		err = s.buildPlanner(obstacles)
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

// isGiven reports whether a source set the key to anything but an empty list.
func (s *Set) isGiven(name string) bool {
	v := reflect.ValueOf(s.given[name].value)
	return v.IsValid() && (v.Kind() != reflect.Slice || v.Len() > 0)
}

// fault returns an error that names a key and where it was set.
func (s *Set) fault(name, format string, args ...any) error {
	message := name + ": " + fmt.Sprintf(format, args...)
	if where := s.given[name].where; where != "" {
		message = where + ": " + message
	}
	return errors.New(message)
}
