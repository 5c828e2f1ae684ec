package planning

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const turn = 2 * math.Pi

// nearestTarget returns the equivalent of joint j's target that is nearest to the start.
func nearestTarget(t *task, j int, written float64) float64 {
	target := t.cfg.nearest(j, written, t.start[j])
	if math.Abs(written-t.start[j]) > math.Pi+seamSlack && target != written {
		t.notef("joint %q is continuous, so its target, %.4g, is taken as the nearest equivalent, %.4g; a path of two or more points keeps its turns",
			t.cfg.Robot.Joints[j].Name, written, target)
	}
	return target
}

// track is one continuous joint's part of a path.
type track struct{ time, position, velocity []float64 } // a velocity is NaN where none is given

// unwrap returns the positions of joint j, which is column i of a path. They are as written,
// but for two things: a path that plainly wraps at a seam goes on across it, and a path that
// counts turns from elsewhere than the robot does is moved to the robot.
func unwrap(t *task, points []Point, i, j int) []float64 {
	var written track
	for _, p := range points {
		written.time, written.position = append(written.time, p.Time), append(written.position, p.Position[i])
		written.velocity = append(written.velocity, entry(p.Velocity, i, math.NaN()))
	}
	if !t.cfg.wraps(j) {
		return written.position
	}
	name, path := t.cfg.Robot.Joints[j].Name, written
	var seams []int
	if path.position, seams = written.unwrapped(); len(seams) > 0 {
		k := seams[0]
		t.notef("the path of joint %q wraps %d time(s), first from %.4g to %.4g at %g s, and is taken the short way there",
			name, len(seams), written.position[k-1], written.position[k], written.time[k])
	}
	if shift := path.shiftTo(t.start[j], t.start[t.J+j]); shift != 0 {
		t.notef("the path of joint %q begins at %.4g and the robot at %.4g, so it is moved by %.0f whole turn(s)", name, path.position[0], t.start[j], shift/turn)
		floats.AddConst(shift, path.position)
	}
	return path.position
}

// unwrapped returns the positions without their jumps at a seam, and the points after those.
// Only a track that stays within ±π, or within 0 and 2π, can have been wrapped.
func (c track) unwrapped() (position []float64, seams []int) {
	position = slices.Clone(c.position)
	lowest, highest := slices.Min(position), slices.Max(position)
	if lowest < -math.Pi-roundedAngle || highest > turn+roundedAngle || lowest < -roundedAngle && highest > math.Pi+roundedAngle {
		return position, nil
	}
	seam := math.Pi
	if highest > math.Pi+roundedAngle {
		seam = 0
	}
	short := func(k int) float64 {
		return math.Remainder(c.position[k]-c.position[k-1], turn) / (c.time[k] - c.time[k-1])
	}
	var offset float64
	for k := 1; k < len(position); k++ {
		var rates []float64 // that are known of the motion around this step
		if given := c.velocity[k-1] + c.velocity[k]; !math.IsNaN(given) {
			rates = append(rates, given/2)
		} else {
			for _, other := range []int{k - 1, k + 1} {
				if other > 0 && other < len(position) {
					rates = append(rates, short(other))
				}
			}
		}
		from, to := c.position[k-1], c.position[k]
		onSeam := min(math.Abs(math.Remainder(from-seam, turn)), math.Abs(math.Remainder(to-seam, turn))) < roundedAngle
		if wrapsAround(to-from, c.time[k]-c.time[k-1], floats.Sum(rates)/float64(max(1, len(rates))), onSeam) {
			offset, seams = offset-math.Copysign(turn, to-from), append(seams, k)
		}
		position[k] += offset
	}
	return position, seams
}

// wrapsAround reports whether a step plainly stands for its shortest equivalent, as that is
// what the motion around it, at the given rate, would come to. A step from or to the seam
// itself, such as from 0 to 2π, is meant whole if there is no such motion and it has time.
func wrapsAround(step, duration, rate float64, onSeam bool) bool {
	short, expected := math.Remainder(step, turn), rate*duration
	onward := short*expected > 0 && math.Abs(expected) > math.Abs(short)/2
	switch {
	case math.Abs(step) <= math.Pi+roundedAngle:
		return false
	case onward:
		return math.Abs(short-expected) < seamSlack+math.Abs(expected)/2
	}
	return math.Abs(short-expected) < seamSlack && (!onSeam || math.Abs(step) > abruptRate*duration)
}

// shiftTo returns the whole turns that join c to a robot at q, with velocity v. How many turns
// the robot has counted says nothing, unless the track counts them too.
func (c track) shiftTo(q, v float64) float64 {
	first, duration := c.position[0], c.time[0]
	whole := func(angle float64) float64 { return turn * math.Round(angle/turn) }
	var shift float64
	if counted := whole(q); math.Abs(first+counted-q) < math.Abs(first-q) {
		shift = counted
	}
	rate := (v + c.velocity[0]) / 2
	if math.IsNaN(rate) {
		rate = (c.position[1] - first) / (c.time[1] - duration)
	}
	step := first + shift - q
	if duration == 0 || math.Abs(step) > math.Pi && math.Abs(step) > abruptRate*duration || wrapsAround(step, duration, rate, math.Abs(q) < roundedAngle) {
		shift -= whole(step)
	}
	return shift
}
