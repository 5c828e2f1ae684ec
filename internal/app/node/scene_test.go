package node

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"ctilqr/geometry"
	"ctilqr/internal/app/ros"
	"ctilqr/internal/app/ros/msg"
	"ctilqr/internal/app/ros/rostest"
	"ctilqr/planner"
)

// scene is a user's end of collision_object and ~/markers.
type scene struct {
	t       testing.TB
	objects *ros.Publisher[msg.CollisionObject]
	markers *rostest.Latest[msg.MarkerArray]
}

func (u *user) scene() *scene {
	s := &scene{u.t, ros.Advertise(u.Node, ObjectsTopic, msg.CollisionObjectType, ros.QoS{Depth: planner.MaxObstacles}),
		watch(u.Node, MarkersTopic, msg.MarkerArrayType, ros.LatchedQoS)}
	rostest.Eventually(u.t, "a subscriber", func() bool { return s.objects.Subscribers() > 0 })
	return s
}

func (s *scene) publish(objects ...msg.CollisionObject) {
	for _, o := range objects {
		rostest.Check(s.t, s.objects.Publish(&o))
	}
}

// await returns the markers of one layer once they satisfy want. It checks what RViz needs of all.
func (s *scene) await(l layer, want func([]msg.Marker) bool) (found []msg.Marker) {
	s.t.Helper()
	all := s.markers.Await(s.t, "markers of "+l.name, func(m msg.MarkerArray) bool {
		found = slices.DeleteFunc(slices.Clone(m.Markers), func(m msg.Marker) bool { return m.NS != l.name })
		return want(found)
	}).Markers
	ids := map[int32]bool{}
	for i, m := range all {
		if clears := m.Action == msg.MarkerDeleteAll; clears != (i == 0) || ids[m.ID] || !clears && (!m.FrameLocked || m.Color.A == 0 || m.Scale.X == 0) {
			s.t.Errorf("marker %d is %+v", i, m)
		}
		ids[m.ID] = true
	}
	return found
}

func count(n int) func([]msg.Marker) bool { return func(m []msg.Marker) bool { return len(m) == n } }

func (s *scene) awaitObstacles(n int) []msg.Marker {
	s.t.Helper()
	return s.await(obstacleLayer, count(n))
}

// at is satisfied by markers with these centres in the world.
func at(centres ...geometry.Vec) func([]msg.Marker) bool {
	return func(markers []msg.Marker) bool {
		return slices.EqualFunc(markers, centres, func(m msg.Marker, centre geometry.Vec) bool {
			return m.Header.FrameID == "world" && same(geometry.Vec(m.Pose.Position), centre)
		})
	}
}

func TestObjectsAreAddedMovedAndRemoved(t *testing.T) {
	console, _ := start(t, Planner, gantry)
	s := newUser(t).scene()
	can := msg.CollisionObject{ID: "a", Header: msg.Header{FrameID: "table"}, Pose: defaultPose,
		Primitives: solid(msg.PrimitiveCone, 0.3, 0.05), PrimitivePoses: []msg.Pose{yawed(0.25, 0, 0, 0)}}
	s.publish(can)
	m := s.await(obstacleLayer, at(geometry.V(1, 0.25, 0.5)))[0]
	if q := xyzw(m.Pose.Orientation); m.Type != msg.MarkerCylinder || m.Scale != (msg.Point{X: 0.1, Y: 0.1, Z: 0.3}) || !near(q[:], []float64{0, 0, math.Sqrt(0.5), math.Sqrt(0.5)}, 1e-9) {
		t.Errorf("it is drawn as %+v", m)
	}
	awaitText(t, console, `object "a": a cone is avoided as the cylinder around it`)

	lid := ballAt("a", "table", yawed(0.25, 0, 0.2, 0))
	lid.Operation = uint8(planner.Append)
	s.publish(lid, msg.CollisionObject{ID: "a", Operation: uint8(planner.Move), Pose: yawed(2, 2, 0, 0)}, ballAt("b", "world", yawed(3, 0, 0, 0)))
	s.await(obstacleLayer, at(geometry.V(2, 2, 0), geometry.V(2, 2, 0.2), geometry.V(3, 0, 0)))

	s.publish(ballAt("b", "camera", defaultPose), ballAt("b", "ball", defaultPose), ballAt("b", "world", yawed(math.NaN(), 0, 0, 0)),
		msg.CollisionObject{ID: "b", Primitives: solid(5, 1)}, msg.CollisionObject{ID: "a", Operation: uint8(planner.Remove)})
	s.await(obstacleLayer, at(geometry.V(3, 0, 0)))
	for _, cause := range []string{`the frame "camera"`, `the frame "ball"`, "NaN", "type 5"} {
		if !slices.ContainsFunc(strings.Split(console.String(), "\n"), func(line string) bool {
			return strings.HasPrefix(line, "[ERROR]") && strings.Contains(line, `object "b" is refused`) && strings.Contains(line, cause)
		}) {
			t.Errorf("no error names %s", cause)
		}
	}
	s.publish(msg.CollisionObject{Operation: uint8(planner.Remove)})
	s.awaitObstacles(0)
}

func TestABurstOfObjectsIsNotLost(t *testing.T) {
	start(t, Planner, gantry)
	s := newUser(t).scene()
	for i := range planner.MaxObstacles {
		s.publish(ballAt(fmt.Sprint(i), "world", yawed(float64(i), 5, 0, 0)))
	}
	s.awaitObstacles(planner.MaxObstacles)
	if _, drawings := s.markers.Get(); drawings >= planner.MaxObstacles {
		t.Errorf("they were drawn %d times", drawings)
	}
}

func TestObjectsWaitForTheModel(t *testing.T) {
	console, _ := start(t, Planner, patient)
	u := newUser(t)
	s := u.scene()
	s.publish(ballAt("a", "table", defaultPose), ballAt("b", "table", defaultPose), ballAt("c", "nowhere", defaultPose),
		msg.CollisionObject{ID: "a", Operation: uint8(planner.Remove)},
		msg.CollisionObject{ID: "b", Operation: uint8(planner.Move), Header: msg.Header{FrameID: "table"}, Pose: yawed(1, 0, 0, 0)})
	heap := msg.CollisionObject{ID: "heap", Primitives: slices.Repeat(solid(msg.PrimitiveSphere, 1), planner.MaxObstacles-1)}
	s.publish(slices.Repeat([]msg.CollisionObject{heap}, maxWaiting/planner.MaxObstacles)...)
	s.publish(msg.CollisionObject{ID: "heap", Operation: uint8(planner.Remove)}, heap)
	awaitText(t, console, `object "heap" is refused: there is no model yet, and no more than 10000 shapes`)

	description, err := os.ReadFile("testdata/gantry.urdf")
	rostest.Check(t, err)
	rostest.Check(t, ros.Advertise(u.Node, "robot_description", msg.StringType, ros.LatchedQoS).Publish(&msg.String{Data: string(description)}))
	s.await(obstacleLayer, at(geometry.V(1, 1, 0.5)))
	awaitText(t, console, `object "c" is refused: the frame "nowhere"`)
}

func TestPlansAndPreviewsAreTraced(t *testing.T) {
	start(t, Planner, gantry)
	u := newUser(t)
	m := u.mover()
	m.succeed(gantryTo(planner.Publish, 0.5, 0))
	m.succeed(gantryTo(planner.Preview, 0, 0.5))
	s := u.scene() // late
	preview, plan := s.await(previewLayer, count(1))[0], s.await(planLayer, count(1))[0]
	for end, line := range map[[3]float64]msg.Marker{{0.5, 0, 0.9}: plan, {0, 0.5, 0.9}: preview} {
		first, last := geometry.Vec(line.Points[0]), geometry.Vec(line.Points[len(line.Points)-1]).Array()
		if line.Type != msg.MarkerLineStrip || line.Header.FrameID != "world" || !same(first, geometry.V(0, 0, 0.9)) || !near(last[:], end[:], 0.01) {
			t.Errorf("the %s runs from %v to %v in %q", line.NS, first, last, line.Header.FrameID)
		}
	}
	if plan.Color == preview.Color {
		t.Error("the two have one colour")
	}
	u.stop()
	s.await(planLayer, count(0))
	u.expect(u.send(gantryTo(planner.Publish, -0.5, 0).PlanGoal), planner.None, "")
	s.await(planLayer, count(1))
	s.await(previewLayer, count(0))
}

func TestTheGoalsLinkIsTraced(t *testing.T) {
	start(t, Planner, gantry)
	u := newUser(t)
	m, s := u.mover(), u.scene()
	for l, mode := range map[layer]planner.Mode{planLayer: planner.Publish, previewLayer: planner.Preview} {
		m.succeed(MoveGoal{PlanGoal: PlanGoal{Mode: mode, Start: gantryStart}, Link: "ball", Pose: msg.PoseStamped{Pose: yawed(0.5, 0, 1, 0)}})
		if first := s.await(l, count(1))[0].Points[0]; first != (msg.Point{Z: 1}) {
			t.Errorf("the %s starts at %v", l.name, first)
		}
	}
}

func TestShapesOfLinksAndConfiguredObstacles(t *testing.T) {
	console, _ := start(t, Planner, gantry)
	u := newUser(t)
	s := u.scene()
	links := s.await(linkLayer, func(m []msg.Marker) bool { return len(m) > 0 })
	if !slices.ContainsFunc(links, func(m msg.Marker) bool {
		return m.Header.FrameID == "bridge" && m.Type == msg.MarkerSphere && same(geometry.Vec(m.Pose.Position), geometry.V(0, 0, 0.5)) && math.Abs(m.Scale.Z-0.04) < 1e-6
	}) {
		t.Errorf("the bridge's sphere is not among %+v", links)
	}
	if strings.Contains(console.String(), "missing.stl") {
		t.Error("with nothing to avoid, the log has a note on shapes")
	}
	for _, height := range []float64{-1, -2} {
		if reason := u.set("ilqr_node", "obstacles.floor", height); reason != "" {
			t.Fatal(reason)
		}
		s.await(obstacleLayer, at(geometry.V(0, 0, height)))
	}
	if notes := strings.Count(console.String(), "missing.stl"); notes != 1 {
		t.Errorf("the missing mesh is noted %d times", notes)
	}
}

func TestACapsuleIsTwoSpheresAndACylinder(t *testing.T) {
	var d drawing
	a, b := geometry.V(1, 0, 0), geometry.V(1, 3, 4)
	d.capsule("world", geometry.Capsule{A: a, B: b, Radius: 0.5})
	if !at(a, geometry.V(1, 1.5, 2), b)(d) || d[1].Scale != (msg.Point{X: 1, Y: 1, Z: 5}) || !same(poseFrame(d[1].Pose).Z, geometry.V(0, 0.6, 0.8)) {
		t.Errorf("it is drawn as %+v", d)
	}
}
