package model

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"ctilqr/geometry"
	"ctilqr/internal/base/text"
	"ctilqr/internal/base/urdf"
	"ctilqr/model/internal/enclose"
)

// DefaultLinkRadius is the radius, in metres, of the capsules for a link whose shape is missing
// or cannot be read.
const DefaultLinkRadius = 0.05

// maxCauses bounds the notes on shapes that cannot be read.
const maxCauses = 4

// Shapes enclose a Robot's links. They are constant.
type Shapes struct {
	// Capsules has those of each link, as [Kinematics] numbers the links, in the link's own frame.
	// A link that is only a frame has none.
	Capsules [][]geometry.Capsule
	// Exempt has the pairs of links that the SRDF lets touch, the lower number first.
	Exempt map[[2]int]bool
	// Notes say which shapes were missing or could not be read, for a log.
	Notes []string
}

// Shapes returns the capsules around r's links. The first call reads the meshes, for r and for
// all its copies. It is safe for concurrent use.
func (r *Robot) Shapes() *Shapes {
	r.shapes.once.Do(r.shapes.build)
	return &r.shapes.Shapes
}

// HasCollisionShapes reports whether any link has a well-formed <collision>. It reads no mesh.
func (r *Robot) HasCollisionShapes() bool {
	return slices.ContainsFunc(r.shapes.links, func(l *urdf.Link) bool { return len(l.Collisions) > 0 })
}

// lazyShapes is what Shapes are made from, and those once they are made.
type lazyShapes struct {
	links  []*urdf.Link
	joints []*urdf.Joint // joint i carries link i+1
	path   string
	radius float64

	once sync.Once
	Shapes
}

func checkLinkRadius(radius float64) error {
	if !(radius >= 0 && radius <= geometry.MaxLength) {
		return &OptionError{"LinkRadius", fmt.Sprintf("must be from 0 to %g m", geometry.MaxLength)}
	}
	return nil
}

func (b *builder) prepareShapes() error {
	s := &lazyShapes{
		links: []*urdf.Link{b.description.Root}, joints: b.description.Joints,
		path: b.Path, radius: cmp.Or(b.LinkRadius, DefaultLinkRadius),
	}
	for _, j := range s.joints {
		s.links = append(s.links, j.Child)
	}
	b.robot.shapes = s
	return b.readSRDF(s)
}

func (s *lazyShapes) build() {
	reader := solidReader{path: s.path}
	faults := make([]*shapeFault, len(s.links))
	s.Capsules = make([][]geometry.Capsule, len(s.links))
	for i, link := range s.links {
		var solids []enclose.Solid
		solids, faults[i] = reader.read(link)
		s.Capsules[i] = enclose.Capsules(solids)
	}
	var missing []string
	for i, stand := range s.standIns(faults) {
		if len(stand) > 0 && faults[i] == nil {
			missing = append(missing, s.links[i].Name)
		}
		if s.Capsules[i] = append(s.Capsules[i], stand...); len(s.Capsules[i]) > enclose.MaxCapsules {
			var solids []enclose.Solid
			for _, c := range s.Capsules[i] {
				solids = append(solids, enclose.Capsule(c))
			}
			s.Capsules[i] = enclose.Capsules(solids)
		}
	}
	s.noteStandIns("there is no <collision>", missing)
	s.noteFaults(faults)
	if len(reader.vast) > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf(`a mesh of %s reaches more than %g m from its link; one in millimetres needs scale="0.001 0.001 0.001"`,
			text.List(slices.Compact(reader.vast)), vastMesh))
	}
}

func (s *lazyShapes) noteStandIns(cause string, links []string) {
	if len(links) > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("capsules of model.link_radius, %g m, stand in for %s: %s", s.radius, text.List(links), cause))
	}
}

// noteFaults makes one note of each cause, with the links that have it.
func (s *lazyShapes) noteFaults(faults []*shapeFault) {
	var causes []*shapeFault
	var others []string
	links := map[string][]string{}
	for i, f := range faults {
		switch name := s.links[i].Name; {
		case f == nil:
		case links[f.cause] != nil:
			links[f.cause] = append(links[f.cause], name)
		case len(causes) < maxCauses:
			causes, links[f.cause] = append(causes, f), []string{name}
		default:
			others = append(others, name)
		}
	}
	for _, f := range causes {
		s.noteStandIns(f.describe(len(links[f.cause])), links[f.cause])
	}
	s.noteStandIns("their shapes cannot be read either, for other causes", others)
}
