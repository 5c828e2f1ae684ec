package model

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

// This file checks URDF robots against the Euler-Lagrange equations. It shares
// no code with the package: poses are quaternions, and derivatives are differences.

// skewLink is a link and the joint that carries it. No frame is aligned with another.
type skewLink struct {
	parent                    int // −1 for the world
	kind                      string
	xyz, rpy, axis, com, tilt r3.Vec
	mass, damping, friction   float64
	inertia                   [3][3]float64
	joint                     int // in the state; −1 if fixed or locked
	mimics                    string
	gear, offset              float64
}

type skewRobot struct {
	links  []skewLink
	joints []string // in state order, which is shuffled
}

// newSkewRobot makes a robot with the given parents and joints: r revolute,
// c continuous, p prismatic, f fixed, l locked, and m and n revolute and
// prismatic mimics of the moving joint before.
func newSkewRobot(rng *rand.Rand, kinds string, parents []int) skewRobot {
	vector := func(size float64) r3.Vec {
		x := randomVector(rng, 3)
		return r3.Scale(size, r3.Vec{X: x[0], Y: x[1], Z: x[2]})
	}
	count := strings.Count(kinds, "r") + strings.Count(kinds, "c") + strings.Count(kinds, "p")
	robot, order, last := skewRobot{joints: make([]string, count)}, rng.Perm(count), 0
	for i, kind := range kinds {
		l := skewLink{
			parent: parents[i], joint: -1, gear: 1,
			kind: map[rune]string{'r': "revolute", 'c': "continuous", 'p': "prismatic", 'f': "fixed", 'l': "revolute", 'm': "revolute", 'n': "prismatic"}[kind],
			xyz:  vector(0.2), rpy: vector(1), axis: vector(1), com: vector(0.1), tilt: vector(1),
			mass: 0.5 + rng.Float64(), damping: rng.Float64(), friction: 0.3 * rng.Float64(),
		}
		a, b, c := 0.01*rng.Float64(), 0.01*rng.Float64(), -0.01*rng.Float64()
		l.inertia = [3][3]float64{{0.08, a, b}, {a, 0.13, c}, {b, c, 0.17}}
		switch kind {
		case 'r', 'c', 'p':
			l.joint, order, last = order[0], order[1:], i
			robot.joints[l.joint] = fmt.Sprint("joint", i)
		case 'm', 'n':
			leader := robot.links[last]
			l.mimics = fmt.Sprintf(`<mimic joint="joint%d" multiplier="-0.7" offset="0.2"/>`, last)
			l.joint, l.gear, l.offset, last = leader.joint, -0.7*leader.gear, -0.7*leader.offset+0.2, i
		}
		robot.links = append(robot.links, l)
	}
	return robot
}

func (r skewRobot) urdf() []byte {
	doc := []byte("<robot name=\"skew\">\n<link name=\"link-1\"/>\n")
	three := func(v r3.Vec) string { return fmt.Sprint(v.X, v.Y, v.Z) }
	for i, l := range r.links {
		I := l.inertia
		doc = fmt.Appendf(doc, `<link name="link%d"><inertial><origin xyz=%q rpy=%q/><mass value="%v"/>
<inertia ixx="%v" ixy="%v" ixz="%v" iyy="%v" iyz="%v" izz="%v"/></inertial></link>
<joint name="joint%[1]d" type=%[11]q><parent link="link%d"/><child link="link%[1]d"/><origin xyz=%[13]q rpy=%q/>
<axis xyz=%q/><dynamics damping="%v" friction="%v"/>%s</joint>
`, i, three(l.com), three(l.tilt), l.mass, I[0][0], I[0][1], I[0][2], I[1][1], I[1][2], I[2][2],
			l.kind, l.parent, three(l.xyz), three(l.rpy), three(l.axis), l.damping, l.friction, l.mimics)
	}
	return append(doc, "</robot>\n"...)
}

var unitVectors = [3]r3.Vec{{X: 1}, {Y: 1}, {Z: 1}}

func turn(rpy, p r3.Vec) r3.Vec {
	return r3.Rotate(r3.Rotate(r3.Rotate(p, rpy.X, unitVectors[0]), rpy.Y, unitVectors[1]), rpy.Z, unitVectors[2])
}

// toWorld takes a point from the inertial frame of link i to the world.
func (r skewRobot) toWorld(i int, p r3.Vec, q []float64) r3.Vec {
	p = r3.Add(r.links[i].com, turn(r.links[i].tilt, p))
	for ; i >= 0; i = r.links[i].parent {
		l := r.links[i]
		if l.joint >= 0 && l.kind == "prismatic" {
			p = r3.Add(p, r3.Scale(l.gear*q[l.joint]+l.offset, r3.Unit(l.axis)))
		} else if l.joint >= 0 {
			p = r3.Rotate(p, l.gear*q[l.joint]+l.offset, l.axis)
		}
		p = r3.Add(l.xyz, turn(l.rpy, p))
	}
	return p
}

// lagrangian is kinetic minus potential energy.
func (r skewRobot) lagrangian(q, v []float64) (L float64) {
	for i, l := range r.links {
		speed := func(p r3.Vec) r3.Vec {
			d := jacobian(func(y, t []float64) {
				moved := slices.Clone(q)
				for j := range moved {
					moved[j] += t[0] * v[j]
				}
				w := r.toWorld(i, p, moved)
				y[0], y[1], y[2] = w.X, w.Y, w.Z
			}, 3, []float64{0})
			return r3.Vec{X: d[0], Y: d[1], Z: d[2]}
		}
		centre, velocity := r.toWorld(i, r3.Vec{}, q), speed(r3.Vec{})
		var spin [3]float64 // about the inertial frame's own axes
		for k := range spin {
			spin[k] = r3.Dot(r3.Sub(speed(unitVectors[(k+1)%3]), velocity), r3.Sub(r.toWorld(i, unitVectors[(k+2)%3], q), centre))
		}
		L += l.mass * (r3.Norm2(velocity)/2 - usual.Gravity*centre.Z)
		for a := range 3 {
			for b := range 3 {
				L += spin[a] * l.inertia[a][b] * spin[b] / 2
			}
		}
	}
	return L
}

// force is d/dt ∂L/∂v − ∂L/∂q plus damping and friction.
func (r skewRobot) force(q, v, a []float64) []float64 {
	J := len(q)
	tau := jacobian(func(momentum, t []float64) {
		qt, vt := make([]float64, J), make([]float64, J)
		for j := range J {
			qt[j], vt[j] = q[j]+t[0]*v[j], v[j]+t[0]*a[j]
		}
		for j := range J { // L is quadratic in v, so a long central difference is exact
			above, below := slices.Clone(vt), slices.Clone(vt)
			above[j], below[j] = vt[j]+1, vt[j]-1
			momentum[j] = (r.lagrangian(qt, above) - r.lagrangian(qt, below)) / 2
		}
	}, J, []float64{0})
	for j, slope := range jacobian(func(L, q []float64) { L[0] = r.lagrangian(q, v) }, 1, q) {
		tau[j] -= slope
	}
	for _, l := range r.links {
		if l.joint >= 0 {
			own := l.gear * v[l.joint]
			tau[l.joint] += l.gear * (l.damping*own + l.friction*math.Tanh(own/smoothFriction))
		}
	}
	return tau
}

const smoothFriction = 0.8

func TestSkewRobotsObeyLagrange(t *testing.T) {
	for kinds, parents := range map[string][]int{
		"r": {-1}, "p": {-1}, "rm": {-1, 0},
		"rc": {-1, 0}, "pr": {-1, 0}, "rp": {-1, 0}, "pp": {-1, 0}, "frlcf": {-1, 0, 1, 2, 3}, // closed form
		"cr":         {-1, -1},
		"rrprcp":     {-1, 0, 1, 2, 3, 4},
		"fprfmnlcpm": {-1, 0, 1, 2, 3, 2, 5, 6, 1, -1},
	} {
		t.Run(kinds, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(7, uint64(len(kinds))))
			for range 2 {
				skew := newSkewRobot(rng, kinds, parents)
				options := URDFOptions{Joints: skew.joints, Gravity: usual.Gravity, FrictionVelocity: smoothFriction}
				J := len(skew.joints)
				q, v, u := randomVector(rng, J), randomVector(rng, J), randomVector(rng, J)
				r := mustURDF(t, skew.urdf(), options)
				requireClose(t, "force", skew.force(q, v, accelerations(r, q, v, u)), u, 1e-6)
				checkDynamics(t, r)

				options.Actuated = skew.joints[J-1:]
				checkDynamics(t, mustURDF(t, skew.urdf(), options))
			}
		})
	}
}

func TestSkeletonEndsAtTheLastMass(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	skew := newSkewRobot(rng, "rfpc", []int{-1, 0, 1, 2})
	q := randomVector(rng, 3)
	segments := mustURDF(t, skew.urdf(), URDFOptions{Joints: skew.joints}).Skeleton(q)
	if len(segments) != 4 || !segments[1].Slide {
		t.Fatalf("segments: %v", segments)
	}
	for i, s := range segments[1:] {
		requireClose(t, "a segment's start", s.From[:], segments[i].To[:], 1e-12)
	}
	tip := skew.toWorld(3, r3.Vec{}, q)
	requireClose(t, "tip", segments[3].To[:], []float64{tip.X, tip.Y, tip.Z}, 1e-12)
}

func TestScaleMasses(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, kinds := range []string{"rc", "rpc"} {
		skew := newSkewRobot(rng, kinds, []int{-1, 0, 1})
		options := URDFOptions{Joints: skew.joints, Gravity: usual.Gravity, FrictionVelocity: smoothFriction}
		q, v, u := randomVector(rng, len(kinds)), randomVector(rng, len(kinds)), randomVector(rng, len(kinds))
		original := mustURDF(t, skew.urdf(), options)
		scaled := original.ScaleMasses(func(body int) float64 { return 0.5 + float64(body) })
		requireClose(t, "original", skew.force(q, v, accelerations(original, q, v, u)), u, 1e-6)
		for i := range skew.links {
			l, k := &skew.links[i], 0.5+float64(i)
			l.mass *= k
			for e := range 9 {
				l.inertia[e/3][e%3] *= k
			}
		}
		requireClose(t, "scaled", skew.force(q, v, accelerations(scaled, q, v, u)), u, 1e-6)
	}
}
