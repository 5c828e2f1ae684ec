package msg

// CollisionObject is moveit_msgs/CollisionObject.
type CollisionObject struct {
	Header         Header
	Pose           Pose
	ID             string
	Type           struct{ Key, DB string }
	Primitives     []SolidPrimitive
	PrimitivePoses []Pose
	Meshes         []Mesh
	MeshPoses      []Pose
	Planes         []Plane
	PlanePoses     []Pose
	SubframeNames  []string
	SubframePoses  []Pose
	Operation      uint8
}

// SolidPrimitive is shape_msgs/SolidPrimitive from Humble on. Before that it had no polygon.
type SolidPrimitive struct {
	Type       uint8
	Dimensions []float64
	Polygon    struct{ Points []struct{ X, Y, Z float32 } }
}

// The types of SolidPrimitive, and their dimensions. Each is centred on its origin.
const (
	PrimitiveBox      = 1 // x, y and z
	PrimitiveSphere   = 2 // radius
	PrimitiveCylinder = 3 // height along z, and radius
	PrimitiveCone     = 4 // the same
)

// Mesh is shape_msgs/Mesh.
type Mesh struct {
	Triangles []struct{ VertexIndices [3]uint32 }
	Vertices  []Point
}

// Plane is shape_msgs/Plane: a, b, c and d of ax + by + cz + d = 0.
type Plane struct{ Coef [4]float64 }
