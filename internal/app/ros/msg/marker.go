package msg

// MarkerArray is visualization_msgs/MarkerArray.
type MarkerArray struct{ Markers []Marker }

// Marker is visualization_msgs/Marker from Humble on. Before that it had no texture and no mesh file.
type Marker struct {
	Header           Header
	NS               string
	ID, Type, Action int32
	Pose             Pose
	Scale            Point
	Color            ColorRGBA
	Lifetime         Duration
	FrameLocked      bool
	Points           []Point
	Colors           []ColorRGBA
	TextureResource  string
	Texture          struct {
		Header Header
		Format string
		Data   []byte
	}
	UVCoordinates      []struct{ U, V float32 }
	Text, MeshResource string
	MeshFile           struct {
		Filename string
		Data     []byte
	}
	MeshUseEmbeddedMaterials bool
}

// Some types of Marker.
const (
	MarkerCube      = 1
	MarkerSphere    = 2
	MarkerCylinder  = 3
	MarkerLineStrip = 4
)

// MarkerDeleteAll is the action that clears a display. The action zero adds a marker.
const MarkerDeleteAll = 3

// ColorRGBA is std_msgs/ColorRGBA.
type ColorRGBA struct{ R, G, B, A float32 }
