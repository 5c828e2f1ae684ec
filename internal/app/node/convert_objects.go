package node

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"ctilqr/geometry"
	"ctilqr/internal/app/ros/msg"
	"ctilqr/planner"
)

// planeWidth is the side, in metres, of the square that stands for a plane: far past any robot's reach.
const planeWidth = 1000.0

// defaultPose is that of a message in which none was set.
var defaultPose = msg.Pose{Orientation: msg.Quaternion{W: 1}}

func xyzw(q msg.Quaternion) [4]float64 { return [4]float64{q.X, q.Y, q.Z, q.W} }

// poseFrame takes a quaternion of zeros for no rotation, as MoveIt does.
func poseFrame(p msg.Pose) *geometry.Frame {
	return geometry.QuaternionFrame(geometry.Vec(p.Position).Array(), xyzw(cmp.Or(p.Orientation, defaultPose.Orientation)))
}

// plannerObject converts all of m or fails. The notes say where it is not taken as written.
func plannerObject(m *msg.CollisionObject) (o planner.Object, notes []string, err error) {
	o = planner.Object{ID: m.ID, Operation: planner.Operation(m.Operation), Frame: m.Header.FrameID, Pose: *poseFrame(m.Pose)}
	count := len(m.Primitives) + len(m.Meshes) + len(m.Planes)
	switch moves := o.Operation == planner.Move; {
	case moves && len(m.PrimitivePoses)+len(m.MeshPoses)+len(m.PlanePoses) > 0:
		// Humble's MoveIt ignores them, and Jazzy's applies them.
		return o, nil, errors.New("a move takes only the object's pose: to place its shapes, add it again")
	case moves && count > 0:
		return o, []string{"a move ignores the shapes in the message"}, nil
	case o.Operation != planner.Add && o.Operation != planner.Append:
		return o, nil, nil
	case count > planner.MaxObstacles:
		return o, nil, fmt.Errorf("its %d shapes are more than the limit of %d", count, planner.MaxObstacles)
	}
	var r shapeReader
	err = cmp.Or(
		readShapes(&r, "primitive", m.Primitives, m.PrimitivePoses, r.primitive),
		readShapes(&r, "mesh", m.Meshes, m.MeshPoses, r.mesh),
		readShapes(&r, "plane", m.Planes, m.PlanePoses, r.plane))
	if err != nil {
		return o, nil, err
	}
	// As in MoveIt, a lone shape gives its pose to an object that has none. A later move replaces that pose.
	if count == 1 && m.Pose == defaultPose {
		o.Pose, r.poses[0] = *r.poses[0], poseFrame(defaultPose)
	}
	for i, shape := range r.shapes {
		o.Shapes = append(o.Shapes, shape.In(r.poses[i]))
	}
	return o, r.notes, nil
}

// shapeReader collects the shapes of one message, each in the frame of its own pose.
type shapeReader struct {
	shapes []geometry.Shape
	poses  []*geometry.Frame
	notes  []string
}

// readShapes adds the shapes of one kind. If they have no poses, they are at the object's.
func readShapes[S any](r *shapeReader, kind string, shapes []S, poses []msg.Pose, read func(S) (geometry.Shape, error)) error {
	if len(poses) == 0 {
		poses = make([]msg.Pose, len(shapes))
	}
	if len(poses) != len(shapes) {
		return fmt.Errorf("%s_poses has a length of %d, but there must be one for each %s: %d", kind, len(poses), kind, len(shapes))
	}
	for i, s := range shapes {
		shape, err := read(s)
		if err != nil {
			return fmt.Errorf("%s %d: %w", kind, i, err)
		}
		r.shapes, r.poses = append(r.shapes, shape), append(r.poses, poseFrame(poses[i]))
	}
	return nil
}

func (r *shapeReader) note(note string) {
	if !slices.Contains(r.notes, note) {
		r.notes = append(r.notes, note)
	}
}

// dimensions has the number that each type of primitive needs. MoveIt ignores any more.
var dimensions = map[uint8]int{msg.PrimitiveBox: 3, msg.PrimitiveSphere: 1, msg.PrimitiveCylinder: 2, msg.PrimitiveCone: 2}

func (r *shapeReader) primitive(p msg.SolidPrimitive) (shape geometry.Shape, err error) {
	d, centre := p.Dimensions, geometry.At(geometry.Vec{})
	switch needed, known := dimensions[p.Type]; {
	case !known:
		return shape, fmt.Errorf("type %d is none of box (1), sphere (2), cylinder (3) and cone (4)", p.Type)
	case len(d) < needed:
		return shape, fmt.Errorf("it has %d of the %d dimensions that type %d needs", len(d), needed, p.Type)
	case p.Type == msg.PrimitiveBox:
		return geometry.NewBox(centre, geometry.V(d[0], d[1], d[2])), nil
	case p.Type == msg.PrimitiveSphere:
		return geometry.NewSphere(centre.Origin, d[0]), nil
	case p.Type == msg.PrimitiveCone:
		r.note("a cone is avoided as the cylinder around it")
	}
	return geometry.NewCylinder(centre, d[1], d[0]), nil
}

func (r *shapeReader) mesh(m msg.Mesh) (geometry.Shape, error) {
	if len(m.Vertices) == 0 {
		return geometry.Shape{}, errors.New("it has no vertices")
	}
	low, high := geometry.Vec(m.Vertices[0]), geometry.Vec(m.Vertices[0])
	for _, v := range m.Vertices {
		low = geometry.V(min(low.X, v.X), min(low.Y, v.Y), min(low.Z, v.Z))
		high = geometry.V(max(high.X, v.X), max(high.Y, v.Y), max(high.Z, v.Z))
	}
	r.note("a mesh is avoided as its bounding box")
	return geometry.NewBox(geometry.At(low.Add(high).Scale(0.5)), high.Sub(low)), nil
}

// plane gives a wall and not a half-space, as the message does not say which side is solid.
func (r *shapeReader) plane(p msg.Plane) (geometry.Shape, error) {
	normal := geometry.V(p.Coef[0], p.Coef[1], p.Coef[2])
	pose := geometry.AxisFrame(normal)
	if pose.Validate() != nil {
		return geometry.Shape{}, fmt.Errorf("its coefficients, %g, give it no normal", p.Coef)
	}
	pose.Origin = pose.Z.Scale(-p.Coef[3] / normal.Norm())
	r.note(fmt.Sprintf("a plane is avoided as a wall of no thickness, %g m wide", planeWidth))
	return geometry.NewBox(pose, geometry.V(planeWidth, planeWidth, 0)), nil
}
