package config

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"ctilqr/internal/base/text"
	"ctilqr/model"
)

// jointLimits is the content of a MoveIt joint_limits.yaml.
type jointLimits struct {
	joints []model.JointLimits
	notes  []string
}

func (s *Set) readJointLimits() error {
	const key = "model.joint_limits"
	if s.Text(key) == "" {
		return nil
	}
	data, err := s.readNamed(key, maxFileBytes)
	if err != nil {
		return err
	}
	if s.jointLimits, err = parseJointLimits(data); err != nil {
		return s.fault(key, "%s: %v", s.Text(key), err)
	}
	return nil
}

// limitsFile gathers the joints of a file, and the keys that have no effect.
type limitsFile struct {
	walker
	jointLimits
	unknown []string
}

func parseJointLimits(data []byte) (jointLimits, error) {
	roots, err := parseYAML(text.Decode(data, nil))
	var f limitsFile
	for _, root := range roots {
		if err == nil {
			err = f.find(root, 0)
		}
	}
	if err == nil && len(f.joints) == 0 {
		err = errors.New("the file has no joint under a key joint_limits")
	}
	if len(f.unknown) > 0 {
		f.notes = append(f.notes, "model.joint_limits has keys that are not obeyed: "+text.List(f.unknown))
	}
	return f.jointLimits, err
}

// find looks for joint_limits at any depth, as it may be wrapped up as ROS parameters.
func (f *limitsFile) find(n *yaml.Node, depth int) error {
	if n.Kind != yaml.MappingNode {
		return nil
	}
	entries, err := f.entries(n, depth)
	for _, e := range entries {
		switch name := e.key.Value; {
		case err != nil:
		case name == "joint_limits" && e.value.Kind == yaml.MappingNode:
			err = f.readJoints(e.value, depth+1)
		case name == "default_velocity_scaling_factor" || name == "default_acceleration_scaling_factor":
			if factor, err := text.Number(e.value.Value); err != nil || factor != 1 {
				f.notes = append(f.notes, fmt.Sprintf("%s of model.joint_limits, %s, is not obeyed: plans may use all of each limit", name, text.Quote(e.value.Value)))
			}
		default:
			err = f.find(e.value, depth+1)
		}
	}
	return err
}

func (f *limitsFile) readJoints(n *yaml.Node, depth int) error {
	joints, err := f.entries(n, depth)
	if err != nil {
		return err
	}
	for _, joint := range joints {
		if joint.value.Kind != yaml.MappingNode && !isNull(joint.value) {
			return at(joint.key, "%s must hold keys such as max_velocity", text.Quote(joint.key.Value))
		}
		keys, err := f.entries(joint.value, depth+1)
		if err != nil {
			return err
		}
		if err := f.readJoint(joint.key, keys); err != nil {
			return err
		}
	}
	return nil
}

// readJoint obeys each number unless its has_*_limits is false.
func (f *limitsFile) readJoint(name *yaml.Node, keys []entry) error {
	l := model.JointLimits{Joint: name.Value, Lower: math.Inf(-1), Upper: math.Inf(1)}
	fields := map[string]*float64{
		"min_position": &l.Lower, "max_position": &l.Upper, "max_velocity": &l.Velocity, "max_acceleration": &l.Acceleration,
		"max_deceleration": &l.Deceleration, "max_jerk": &l.Jerk, "max_effort": &l.Effort,
	}
	has := map[string]bool{}
	for _, e := range keys {
		key, err := e.key.Value, error(nil)
		quantity := strings.TrimSuffix(strings.TrimPrefix(key, "has_"), "_limits")
		switch field := fields[key]; {
		case field != nil:
			*field, err = Key{Range: Range{Infinite: true}}.number(e.value.Value)
		case key == "has_"+quantity+"_limits" && fields["max_"+quantity] != nil:
			has[quantity], err = boolean(e.value.Value)
		case len(f.unknown) < 100 && !slices.Contains(f.unknown, text.Quote(key)):
			f.unknown = append(f.unknown, text.Quote(key))
		}
		if err != nil {
			return at(e.key, "%s of %s: %v", key, text.Quote(l.Joint), err)
		}
	}
	if on, stated := has["position"]; stated && !on {
		l.Lower, l.Upper = 0, 0
	}
	l.Deceleration = math.Abs(l.Deceleration) // which Pilz writes as negative
	for _, quantity := range []string{"velocity", "acceleration", "deceleration", "jerk", "effort"} {
		switch on, stated := has[quantity]; {
		case stated && !on:
			*fields["max_"+quantity] = 0
		case *fields["max_"+quantity] < 0 || on && *fields["max_"+quantity] == 0 && quantity != "jerk":
			return at(name, "%s needs a max_%s above zero, or has_%[2]s_limits: false", text.Quote(l.Joint), quantity)
		}
	}
	f.joints = append(f.joints, l)
	return nil
}
