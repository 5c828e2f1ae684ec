package urdf

import (
	"maps"
	"math"
	"slices"

	"ctilqr/internal/base/text"
)

// Unbounded is the size from which a limit stands for none, as Gazebo's 1e16 does.
const Unbounded = 1e9

// Limits bound a joint's position, and the sizes of the rest. They are infinite where there are none.
type Limits struct{ Lower, Upper, Velocity, Acceleration, Effort float64 }

// NoLimits bounds nothing.
var NoLimits = Limits{math.Inf(-1), math.Inf(1), math.Inf(1), math.Inf(1), math.Inf(1)}

// Within returns the tighter of each pair of limits.
func (l Limits) Within(other Limits) Limits {
	return Limits{max(l.Lower, other.Lower), min(l.Upper, other.Upper),
		min(l.Velocity, other.Velocity), min(l.Acceleration, other.Acceleration), min(l.Effort, other.Effort)}
}

// Size returns a limit on a size. Exporters write zero, and Gazebo −1, for none.
func Size(written float64) float64 {
	if written > 0 && written < Unbounded {
		return written
	}
	return math.Inf(1)
}

// Range returns limits on the position alone. Two zeros are none.
func Range(lower, upper float64) Limits {
	l := NoLimits
	if lower == 0 && upper == 0 {
		return l
	}
	if lower > -Unbounded {
		l.Lower = lower
	}
	if upper < Unbounded {
		l.Upper = upper
	}
	return l
}

// Remarks that more than one source of limits gives rise to.
const (
	ZeroRemark = "limits of zero are read as no limit"
	JerkRemark = "jerk limits are not obeyed"
	rateRemark = "the smaller of the limits on acceleration and deceleration bounds both"
)

// Remark adds to j's Remarks.
func (j *Joint) Remark(remark string) {
	if !slices.Contains(j.Remarks, remark) {
		j.Remarks = append(j.Remarks, remark)
	}
}

// remarkIfRoom is for remarks that quote the file, of which there could be any number.
func (j *Joint) remarkIfRoom(remark string) {
	if len(j.Remarks) < maxRemarks {
		j.Remark(remark)
	}
}

// Rate returns one limit for written ones on acceleration and deceleration.
func (j *Joint) Rate(acceleration, deceleration float64) float64 {
	a, d := Size(acceleration), Size(math.Abs(deceleration))
	if a != d && !math.IsInf(d, 1) {
		j.Remark(rateRemark)
	}
	return min(a, d)
}

var limitAttributes = []string{"lower", "upper", "effort", "velocity", "acceleration", "drake:acceleration", "deceleration", "jerk"}

// limits reads <limit> and <safety_controller>.
func (r *reader) limits(j *Joint) {
	j.Limits, j.Soft = NoLimits, NoLimits
	for _, e := range r.owner.all("safety_controller") {
		j.readSoftLimits(e)
	}
	e := r.child(r.owner, "limit")
	if e == nil {
		if j.Type != Continuous {
			j.Remark("a missing <limit> is read as no limit")
		}
		return
	}
	read := func(name string, omitted float64) float64 {
		x := [1]float64{omitted}
		r.numbers(e, name, x[:], math.Inf(1))
		return x[0]
	}
	size := func(name string, omitted float64) float64 {
		x := read(name, omitted)
		if x < 0 && x != -1 {
			j.Remark("negative limits are read as no limit")
		}
		return x
	}
	omitted := 0.0
	if r.version >= version12 {
		omitted = math.Inf(1)
	} else if e.attrs["effort"] == "" {
		j.Remark(`an effort that <limit> leaves out counts as zero, and as no limit only in <robot version="1.2">`)
	}

	lower, upper := read("lower", -omitted), read("upper", omitted)
	switch positions := Range(lower, upper); {
	case j.Type == Continuous && positions != NoLimits:
		j.Remark("lower and upper are not obeyed on a continuous joint; make it revolute if they hold")
	case j.Type != Continuous && lower == 0 && upper == 0:
		j.Remark(ZeroRemark)
	default:
		j.Limits = positions
	}
	effort, velocity := size("effort", omitted), size("velocity", omitted)
	j.Limits.Effort, j.NoEffort, j.HasEffort = Size(effort), effort == 0, effort > 0
	if j.Limits.Velocity, j.HasVelocity = Size(velocity), velocity > 0; velocity == 0 {
		j.Remark(ZeroRemark)
	}
	j.Limits.Acceleration = j.Rate(size("acceleration", j.lenient(e.attrs["drake:acceleration"], 0)), j.lenient(e.attrs["deceleration"], 0))
	if !math.IsInf(Size(j.lenient(e.attrs["jerk"], 0)), 1) {
		j.Remark(JerkRemark)
	}
	for _, name := range slices.Sorted(maps.Keys(e.attrs)) {
		if !slices.Contains(limitAttributes, name) {
			j.remarkIfRoom("the attribute " + text.Quote(name) + " of <limit> is unknown, and not obeyed")
		}
	}
}

func (j *Joint) readSoftLimits(e *element) {
	j.Soft = j.Soft.Within(Range(j.lenient(e.attrs["soft_lower_limit"], math.Inf(-1)), j.lenient(e.attrs["soft_upper_limit"], math.Inf(1))))
	if j.lenient(e.attrs["k_position"], 0) != 0 || j.lenient(e.attrs["k_velocity"], 0) != 0 {
		j.Remark("k_position and k_velocity of <safety_controller>, which slow a joint near its limits, are not obeyed")
	}
}

// lenient reads a number that ROS would run without, so that a fault in it is only remarked on.
func (j *Joint) lenient(written string, otherwise float64) float64 {
	if written == "" {
		return otherwise
	}
	x, err := text.Number(written)
	if err == nil {
		return x
	}
	j.remarkIfRoom("a limit is not obeyed, as " + err.Error())
	return otherwise
}
