package planning

import (
	"fmt"
	"math"
	"strings"
)

// move is one joint's part of a task, with the limits on its speed and its acceleration.
type move struct {
	distance, v0, vT    float64
	speed, acceleration float64
	anyTurn             bool // will do for the target
	// How far the last position and velocity may be from the target.
	positionSlack, velocitySlack float64
}

func moveOf(t *task, j int) move {
	v0 := t.start[t.J+j]
	return move{
		distance: t.goal.target[j] - t.start[j], v0: v0, vT: t.goal.target[t.J+j], anyTurn: t.cfg.wraps(j) && t.path == nil,
		speed: max(t.cfg.velocityLimit(j), math.Abs(v0)), acceleration: t.cfg.AccelerationLimit(j),
	}
}

// tolerantMoveOf is moveOf with all the tolerances of the task.
func tolerantMoveOf(t *task, j int) move {
	m := moveOf(t, j)
	m.speed, m.acceleration = m.speed+t.cfg.limitTolerance(), m.acceleration+t.cfg.limitTolerance()
	m.positionSlack, m.velocitySlack = t.goal.allowed(j), t.goal.allowed(t.J+j)
	return m
}

// furthest returns the distance, in the direction of a sign, of a trapezoid that takes time T.
func (m move) furthest(sign, T float64) float64 {
	v0, a := sign*m.v0, m.acceleration
	vT := min(sign*m.vT+m.velocitySlack, m.speed, v0+a*T)
	peak := min(m.speed, (v0+vT+a*T)/2)
	return peak*T - ((peak-v0)*(peak-v0)+(peak-vT)*(peak-vT))/(2*a)
}

// fits reports whether the limits allow the move in time T.
func (m move) fits(T float64) bool {
	if !finite(m.speed) && !finite(m.acceleration) {
		return true
	}
	least, most := -m.furthest(-1, T)-m.positionSlack, m.furthest(1, T)+m.positionSlack
	distance := m.distance
	if m.anyTurn && finite(least) {
		distance += turn * math.Ceil((least-distance)/turn)
	}
	return math.Abs(m.vT-m.v0)-m.velocitySlack <= m.acceleration*T && distance >= least && distance <= most
}

// leastTime returns the first time after T in which the move fits, or +Inf if there is none.
func (m move) leastTime(T float64) float64 {
	const growth = 1.01
	for !m.fits(T * growth) {
		if T *= growth; T > 1e6*MaxHorizon {
			return math.Inf(1)
		}
	}
	enough := T * growth
	for range 40 {
		if middle := (T + enough) / 2; m.fits(middle) {
			enough = middle
		} else {
			T = middle
		}
	}
	return enough
}

// checkReach refuses a move that the limits on speed and acceleration rule out, whatever the
// dynamics and with all tolerances used. It names the joint that needs the longest.
func checkReach(t *task) error {
	possible := true
	for j := range t.J {
		possible = possible && tolerantMoveOf(t, j).fits(t.horizon)
	}
	if possible {
		return nil
	}
	slowest, least := 0, 0.0
	for j := range t.J {
		m := moveOf(t, j)
		if m.fits(t.horizon) {
			continue
		}
		if needed := m.leastTime(t.horizon); needed > least {
			slowest, least = j, needed
		}
	}
	m := moveOf(t, slowest)
	var limits, keys []string
	for quantity, limit := range []float64{m.speed, m.acceleration} {
		if i := (quantity+1)*t.J + slowest; finite(limit) {
			limits, keys = append(limits, fmt.Sprintf("the %s is limited to %g", t.cfg.describe(i), limit)), append(keys, limitKeys[quantity+1])
		}
	}
	var from string
	if finite(m.acceleration) && (m.v0 != 0 || m.vT != 0) {
		from = fmt.Sprintf(", from a velocity of %.3g to one of %.3g,", m.v0, m.vT)
	}
	return Errorf(Infeasible, "%s, so going %.3g%s takes at least %.3g s, and the horizon is %g s; set horizon above that, or raise %s",
		strings.Join(limits, " and "), math.Abs(m.distance), from, roundUp(least), t.horizon, strings.Join(keys, " or "))
}

// roundUp returns x to three digits, and no lower than it is but for rounding.
func roundUp(x float64) float64 {
	if !finite(x) {
		return x
	}
	digit := math.Pow(10, math.Floor(math.Log10(x))-2)
	return digit * math.Ceil(x/digit-1e-6)
}
