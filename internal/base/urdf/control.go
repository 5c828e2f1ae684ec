package urdf

import (
	"fmt"
	"math"
	"strings"

	"ctilqr/internal/base/text"
)

// readControls reads what <ros2_control> and <transmission> elements say of the joints.
func (robot *Robot) readControls(controls []*element) error {
	byName := map[string]*Joint{}
	for _, j := range robot.Joints {
		byName[j.Name] = j
	}
	for _, e := range controls {
		r := reader{owner: e}
		for _, c := range e.children {
			j := byName[c.attrs["name"]]
			switch {
			case e.name == "transmission" && isJoint(c):
				robot.Transmitted = append(robot.Transmitted, r.word(c, "name"))
			case c.name == "transmission":
				remarkOnGears(c, byName)
			case len(c.all("command_interface")) > 0:
				if robot.Commanded = append(robot.Commanded, r.word(c, "name")); j != nil && j.Type != Fixed {
					j.readCommands(c)
				}
			}
		}
		if r.err != nil {
			return r.err
		}
		if e.name == "transmission" {
			remarkOnGears(e, byName)
		}
	}
	return nil
}

func isJoint(e *element) bool { return strings.HasSuffix(strings.ToLower(e.name), "joint") }

// readCommands narrows j's limits to the bounds of all its command interfaces, as ros2_control does.
func (j *Joint) readCommands(e *element) {
	if j.Mimic != nil && strings.EqualFold(e.attrs["mimic"], "false") {
		j.Remark(`<mimic> is obeyed unless model.mimic is false, though ros2_control has mimic="false"`)
	}
	lifted := disabled(e)
	for _, command := range e.all("command_interface") {
		if lifted || disabled(command) {
			j.Remark(`<limits enable="false"> lifts the bounds of command interfaces, but not <limit>`)
			continue
		}
		lower, upper := math.Inf(-1), math.Inf(1)
		for _, param := range command.all("param") {
			switch param.attrs["name"] {
			case "min":
				lower = j.lenient(param.text, lower)
			case "max":
				upper = j.lenient(param.text, upper)
			}
		}
		if !math.IsInf(lower, -1) || !math.IsInf(upper, 1) {
			j.boundCommand(command.attrs["name"], lower, upper)
		}
	}
}

func disabled(e *element) bool {
	limits := e.all("limits")
	return len(limits) > 0 && strings.EqualFold(limits[0].attrs["enable"], "false")
}

func (j *Joint) boundCommand(kind string, lower, upper float64) {
	remark := func(format string, args ...any) {
		j.remarkIfRoom(fmt.Sprintf("the bounds of the command interface %s, %g and %g, ", text.Quote(kind), lower, upper) + fmt.Sprintf(format, args...))
	}
	size := map[string]*float64{"velocity": &j.Limits.Velocity, "acceleration": &j.Limits.Acceleration, "effort": &j.Limits.Effort}[kind]
	switch narrowed := j.Limits.Within(Range(lower, upper)); {
	case kind == "jerk":
		j.Remark(JerkRemark)
	case kind != "position" && size == nil:
		remark("are not obeyed")
	case !(lower < upper) || kind == "position" && !(narrowed.Lower < narrowed.Upper):
		remark("leave no room, and are not obeyed")
	case kind == "position":
		j.Limits = narrowed
	default:
		most := min(Size(math.Abs(lower)), Size(math.Abs(upper)))
		if lower >= 0 || upper <= 0 {
			most = Size(max(-lower, upper))
			remark("are obeyed in size but not in sign")
		} else if -lower != upper && most < *size {
			remark("are taken as ±%g", most)
		}
		*size = min(*size, most)
	}
}

// remarkOnGears remarks on the joints of a transmission that has a gear ratio.
func remarkOnGears(transmission *element, byName map[string]*Joint) {
	if !geared(transmission) {
		return
	}
	for _, c := range transmission.children {
		if j := byName[c.attrs["name"]]; j != nil && isJoint(c) {
			j.Remark("gear ratios are not used: efforts and limits are the joint's, not the motor's, and rotors have no inertia")
		}
	}
}

func geared(e *element) bool {
	for _, written := range []string{e.text, e.attrs["mechanicalReduction"]} {
		if ratio, err := text.Number(written); err == nil && math.Abs(ratio) != 1 {
			return true
		}
	}
	for _, c := range e.children {
		if geared(c) {
			return true
		}
	}
	return false
}
