package node

import (
	"math"
	"strings"
	"testing"

	"ctilqr/geometry"
	"ctilqr/internal/app/ros/cdr"
	"ctilqr/internal/app/ros/msg"
	"ctilqr/internal/app/ros/rostest"
	"ctilqr/model"
	"ctilqr/planner"
)

func solid(typ uint8, dimensions ...float64) []msg.SolidPrimitive {
	return []msg.SolidPrimitive{{Type: typ, Dimensions: dimensions}}
}

// ballAt is a sphere 0.1 m in radius.
func ballAt(id, frame string, pose msg.Pose) msg.CollisionObject {
	return msg.CollisionObject{ID: id, Header: msg.Header{FrameID: frame}, Pose: pose, Primitives: solid(msg.PrimitiveSphere, 0.1)}
}

var (
	wedge = []msg.Mesh{{Vertices: []msg.Point{{X: 1, Y: 0, Z: 0}, {X: 3, Y: 0, Z: 1}, {X: 1, Y: 4, Z: 0}}}}
	// quarter takes (x, y, z) to (1 − y, x, z).
	quarter = yawed(1, 0, 0, math.Pi/2)
	up      = geometry.V(0, 0, 1)

	// goodObjects have one shape each, which is given here in the header's frame.
	goodObjects = map[string]struct {
		message            msg.CollisionObject
		kind               geometry.Kind
		centre, axis, size geometry.Vec
		note               string
	}{
		"a box at the object's pose": {msg.CollisionObject{Pose: quarter, Primitives: solid(msg.PrimitiveBox, 1, 2, 3)},
			geometry.Box, geometry.V(1, 0, 0), up, geometry.V(1, 2, 3), ""},
		"a sphere with spare dimensions and quaternions of zeros": {msg.CollisionObject{Primitives: solid(msg.PrimitiveSphere, 0.5, 0, 0),
			PrimitivePoses: []msg.Pose{{Position: msg.Point{Y: 2}}}},
			geometry.Sphere, geometry.V(0, 2, 0), up, geometry.V(1, 1, 1), ""},
		"a cylinder with both poses, one not normalised": {msg.CollisionObject{Pose: quarter, Primitives: solid(msg.PrimitiveCylinder, 3, 0.5),
			PrimitivePoses: []msg.Pose{{Position: msg.Point{X: 2}, Orientation: msg.Quaternion{Y: 5, W: 5}}}},
			geometry.Cylinder, geometry.V(1, 2, 0), geometry.V(0, 1, 0), geometry.V(1, 1, 3), ""},
		"a cone": {msg.CollisionObject{Primitives: solid(msg.PrimitiveCone, 3, 0.5)},
			geometry.Cylinder, geometry.Vec{}, up, geometry.V(1, 1, 3), "cylinder around it"},
		"a mesh": {msg.CollisionObject{Pose: defaultPose, Meshes: wedge, MeshPoses: []msg.Pose{quarter}},
			geometry.Box, geometry.V(-1, 2, 0.5), up, geometry.V(2, 4, 1), "bounding box"},
		"a plane": {msg.CollisionObject{Pose: quarter, Planes: []msg.Plane{{Coef: [4]float64{2, 0, 0, -6}}}},
			geometry.Box, geometry.V(1, 3, 0), geometry.V(0, 1, 0), geometry.V(planeWidth, planeWidth, 0), "wall"},
	}
)

func same(a, b geometry.Vec) bool { return a.Sub(b).Norm() < 1e-9 }

func TestShapesOfACollisionObject(t *testing.T) {
	for name, c := range goodObjects {
		o, notes, err := plannerObject(&c.message)
		if err != nil || len(o.Shapes) != 1 {
			t.Fatalf("%s gave %+v, %v", name, o, err)
		}
		if s := o.Shapes[0].In(&o.Pose); s.Kind != c.kind || !same(s.Pose.Origin, c.centre) || !same(s.Pose.Z, c.axis) || !same(s.Size, c.size) {
			t.Errorf("%s became %+v", name, s)
		}
		if all := strings.Join(notes, ""); !strings.Contains(all, c.note) || (all == "") != (c.note == "") {
			t.Errorf("%s has the notes %q", name, notes)
		}
	}
}

func TestOnlyALoneShapeGivesItsPoseToTheObject(t *testing.T) {
	ball, poses := solid(msg.PrimitiveSphere, 1), []msg.Pose{quarter}
	for _, c := range []struct {
		message msg.CollisionObject
		x       float64
	}{
		{msg.CollisionObject{Pose: defaultPose, Primitives: ball, PrimitivePoses: poses}, 1},
		{msg.CollisionObject{Pose: defaultPose, Primitives: ball, PrimitivePoses: poses, Meshes: wedge}, 0},
		{msg.CollisionObject{Primitives: ball, PrimitivePoses: poses}, 0}, // To MoveIt, a quaternion of zeros is a pose that was set.
	} {
		if o, _, err := plannerObject(&c.message); err != nil || o.Pose.Origin.X != c.x || o.Shapes[0].Pose.Origin.X != 1-c.x {
			t.Errorf("%+v gave %+v, %v", c.message, o, err)
		}
	}
}

func TestObjectsThatCannotBeReadWhole(t *testing.T) {
	ball := solid(msg.PrimitiveSphere, 1)
	for want, m := range map[string]msg.CollisionObject{
		"primitive 1: type 5 is none":       {Primitives: []msg.SolidPrimitive{ball[0], {Type: 5}}},
		"2 of the 3 dimensions":             {Primitives: solid(msg.PrimitiveBox, 1, 1)},
		"primitive_poses has a length of 1": {Primitives: []msg.SolidPrimitive{ball[0], ball[0]}, PrimitivePoses: make([]msg.Pose, 1)},
		"mesh_poses has a length of 1":      {Primitives: ball, MeshPoses: make([]msg.Pose, 1)},
		"mesh 0: it has no vertices":        {Primitives: ball, Meshes: make([]msg.Mesh, 1)},
		"plane 0: its coefficients":         {Primitives: ball, Planes: make([]msg.Plane, 1)},
		"1001 shapes":                       {Planes: make([]msg.Plane, planner.MaxObstacles+1)},
		"a move takes only":                 {Operation: uint8(planner.Move), PrimitivePoses: make([]msg.Pose, 1)},
	} {
		if o, _, err := plannerObject(&m); err == nil || !strings.Contains(err.Error(), want) || len(o.Shapes) > 0 {
			t.Errorf("got %d shapes and %v, want %q", len(o.Shapes), err, want)
		}
	}
}

func encoded(t testing.TB, m any) []byte {
	data, err := cdr.Marshal(m)
	rostest.Check(t, err)
	return data
}

// An object is refused, or all of it becomes obstacles that make sense.
func FuzzCollisionObject(f *testing.F) {
	for _, c := range goodObjects {
		c.message.ID = "a"
		f.Add(encoded(f, &c.message))
	}
	robot, err := model.FromURDF([]byte(pendulum), model.URDFOptions{})
	rostest.Check(f, err)
	f.Fuzz(func(t *testing.T, data []byte) {
		var m msg.CollisionObject
		if cdr.Unmarshal(data, &m) != nil {
			return
		}
		p := planner.New(&planner.Config{Robot: robot}, planner.Options{})
		defer p.Close()
		o, _, err := plannerObject(&m)
		if err != nil || p.Update(o) != nil || o.Operation == planner.Remove {
			return
		}
		if got, want := len(p.Obstacles()), len(m.Primitives)+len(m.Meshes)+len(m.Planes); got != want {
			t.Errorf("%d shapes gave %d obstacles", want, got)
		}
		for _, obstacle := range p.Obstacles() {
			rostest.Check(t, obstacle.Validate())
		}
	})
}

// A goal is refused, or keeps its link and frees the orientation only when it says so.
func FuzzMoveGoal(f *testing.F) {
	f.Add(encoded(f, &MoveGoal{PlanGoal: quickGoal}))
	f.Add(encoded(f, &MoveGoal{Link: "a", Pose: msg.PoseStamped{Pose: quarter}}))
	f.Fuzz(func(t *testing.T, data []byte) {
		var m MoveGoal
		if cdr.Unmarshal(data, &m) != nil {
			return
		}
		goal, err := moveGoal(&m)
		if free := goal.Pose != nil && goal.Pose.Orientation == [4]float64{}; err == nil && (linkOf(goal.Pose) != m.Link || free != m.FreeOrientation) {
			t.Errorf("%+v became %+v", m, goal.Pose)
		}
	})
}
