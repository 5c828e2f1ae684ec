package node

import (
	"cmp"
	"slices"

	"ctilqr/geometry"
	"ctilqr/internal/app/ros/msg"
	"ctilqr/model"
	"ctilqr/planner"
	"ctilqr/policy"
)

// How things are drawn, in metres and seconds.
const (
	traceWidth     = 0.006
	traceStep      = 0.01
	maxTracePoints = 2000
	floorWidth     = 10
	thinnest       = 0.001 // RViz warns of a size of zero
)

// layer is a namespace of markers, which RViz can hide, and its colour.
type layer struct {
	name   string
	colour msg.ColorRGBA
}

var (
	planLayer     = layer{"plan", msg.ColorRGBA{R: 0.1, G: 0.8, B: 0.3, A: 1}}
	previewLayer  = layer{"preview", msg.ColorRGBA{R: 0.9, G: 0.3, B: 1, A: 1}}
	linkLayer     = layer{"links", msg.ColorRGBA{R: 0.3, G: 0.6, B: 1, A: 0.3}}
	obstacleLayer = layer{"obstacles", msg.ColorRGBA{R: 1, G: 0.55, B: 0.1, A: 0.7}}
)

// view is what ~/markers shows, besides obstacles.
type view struct {
	cfg           *planner.Config // nil while there is no model
	plan, preview trace
}

// trace is a plan, if there is one, and the link that its goal named, if it named one.
type trace struct {
	policy *policy.Policy
	link   string
}

func linkOf(pose *planner.Pose) string {
	if pose == nil {
		return ""
	}
	return pose.Link
}

// markers returns the whole picture. It first clears the one before, so that a subscriber needs only the last.
func (v view) markers(obstacles []geometry.Obstacle) drawing {
	d := drawing{{Action: msg.MarkerDeleteAll, Pose: defaultPose}}
	if v.cfg == nil {
		return d
	}
	links := v.cfg.Robot.Kinematics().Links()
	for _, o := range obstacles {
		d.shape(obstacleLayer, links[0], o.Shape)
	}
	for link, capsules := range v.cfg.Robot.Shapes().Capsules {
		for _, c := range capsules {
			d.capsule(links[link], c)
		}
	}
	d.line(planLayer, links[0], v.plan.points(v.cfg))
	d.line(previewLayer, links[0], v.preview.points(v.cfg))
	return d
}

// points returns the path of a link's origin. A stop has none, nor has a plan for an earlier model's joints.
func (t trace) points(cfg *planner.Config) []msg.Point {
	p := t.policy
	if p == nil || len(p.Time) == 0 || !slices.Equal(p.Joints, cfg.Robot.JointNames()) {
		return nil
	}
	k, J, m := cfg.Robot.Kinematics(), len(p.Joints), len(p.Actuated)
	link, err := k.Link(cmp.Or(t.link, linkOf(cfg.Pose)))
	if err != nil {
		link = lastLink(k, J)
	}
	x, u, K := make([]float64, 2*J), make([]float64, m), make([]float64, m*2*J)
	points := make([]msg.Point, min(2+int(p.Horizon()/traceStep), maxTracePoints))
	for i := range points {
		p.At(p.Horizon()*float64(i)/float64(len(points)-1), x, u, K)
		k.Move(x[:J])
		points[i] = msg.Point(k.Pose(link).Origin)
	}
	return points
}

// lastLink returns the last of the links that the most joints move.
func lastLink(k *model.Kinematics, joints int) (last int) {
	most := 0
	for link := range k.Links() {
		count := 0
		for joint := range joints {
			if k.Moves(joint, link) {
				count++
			}
		}
		if count >= most {
			last, most = link, count
		}
	}
	return last
}

// drawing is a list of markers, each locked to the frame of a link so that it follows TF.
type drawing []msg.Marker

func (d *drawing) add(l layer, frame string, m msg.Marker) {
	m.Header.FrameID, m.FrameLocked, m.NS, m.ID, m.Color = frame, true, l.name, int32(len(*d)), l.colour
	*d = append(*d, m)
}

func (d *drawing) line(l layer, frame string, points []msg.Point) {
	if len(points) > 0 {
		d.add(l, frame, msg.Marker{Type: msg.MarkerLineStrip, Pose: defaultPose, Scale: msg.Point{X: traceWidth}, Points: points})
	}
}

var markerTypes = [...]int32{geometry.Sphere: msg.MarkerSphere, geometry.Box: msg.MarkerCube,
	geometry.Cylinder: msg.MarkerCylinder, geometry.HalfSpace: msg.MarkerCube}

func (d *drawing) shape(l layer, frame string, s geometry.Shape) {
	if s.Kind == geometry.HalfSpace {
		s.Size = geometry.V(floorWidth, floorWidth, 0)
	}
	q := s.Pose.Quaternion()
	d.add(l, frame, msg.Marker{Type: markerTypes[s.Kind],
		Pose:  msg.Pose{Position: msg.Point(s.Pose.Origin), Orientation: msg.Quaternion{X: q[0], Y: q[1], Z: q[2], W: q[3]}},
		Scale: msg.Point{X: max(s.Size.X, thinnest), Y: max(s.Size.Y, thinnest), Z: max(s.Size.Z, thinnest)}})
}

func (d *drawing) capsule(link string, c geometry.Capsule) {
	d.shape(linkLayer, link, geometry.NewSphere(c.A, c.Radius))
	if axis := c.B.Sub(c.A); axis.Norm() >= thinnest {
		middle := geometry.AxisFrame(axis)
		middle.Origin = c.A.Add(axis.Scale(0.5))
		d.shape(linkLayer, link, geometry.NewCylinder(middle, c.Radius, axis.Norm()))
		d.shape(linkLayer, link, geometry.NewSphere(c.B, c.Radius))
	}
}
