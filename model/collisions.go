package model

import (
	"cmp"
	"fmt"

	"ctilqr/geometry"
	"ctilqr/internal/base/mesh"
	"ctilqr/internal/base/rospath"
	"ctilqr/internal/base/urdf"
	"ctilqr/model/internal/enclose"
)

// vastMesh is the reach, in metres, beyond which a mesh is likely to be in other units.
const vastMesh = 20.0

var errFar = fmt.Errorf("it reaches more than %g m from its link", geometry.MaxLength)

// shapeFault is why a <collision> cannot be read.
type shapeFault struct {
	cause string
	file  string // of a mesh
}

// describe words a fault that some links share, and that is the first one's.
func (f *shapeFault) describe(links int) string {
	switch {
	case f.file == "":
		return "a <collision> cannot be read: " + f.cause
	case links == 1:
		return fmt.Sprintf("the mesh %.300q cannot be read: %s", f.file, f.cause)
	}
	return fmt.Sprintf("their meshes, such as %.300q, cannot be read: %s", f.file, f.cause)
}

// solidReader turns the <collision> elements of one robot into solids.
type solidReader struct {
	path   string // of the description
	meshes mesh.Reader
	vast   []string // links with a mesh beyond vastMesh
}

// read returns the solids of a link that can be read, and the first fault among the others.
func (r *solidReader) read(link *urdf.Link) (solids []enclose.Solid, fault *shapeFault) {
	if link.Unreadable != nil {
		fault = &shapeFault{cause: link.Unreadable.Error()}
	}
	for _, c := range link.Collisions {
		if solid, err := r.solid(link, c); err == nil {
			solids = append(solids, solid)
		} else {
			fault = cmp.Or(fault, &shapeFault{err.Error(), c.File})
		}
	}
	return solids, fault
}

func (r *solidReader) solid(link *urdf.Link, c urdf.Collision) (enclose.Solid, error) {
	pose, size := originFrame(c.Origin), geometry.FromArray(c.Size)
	switch {
	case c.Form == urdf.Mesh:
		return r.mesh(link, c.File, &frame{X: pose.X.Scale(size.X), Y: pose.Y.Scale(size.Y), Z: pose.Z.Scale(size.Z), Origin: pose.Origin})
	case pose.Origin.Norm()+size.Norm()/2+c.Radius+c.Length/2 > geometry.MaxLength:
		return enclose.Solid{}, errFar
	case c.Form == urdf.Box:
		return enclose.Box(pose, size), nil
	case c.Form == urdf.Cylinder:
		return enclose.Cylinder(pose, c.Radius, c.Length), nil
	}
	return enclose.Capsule(geometry.Capsule{A: vec{Z: -c.Length / 2}, B: vec{Z: c.Length / 2}, Radius: c.Radius}.In(pose)), nil
}

// mesh reads a file. The axes of its pose have the lengths of its scale.
func (r *solidReader) mesh(link *urdf.Link, file string, pose *frame) (enclose.Solid, error) {
	path, err := rospath.ResolveMesh(file, r.path)
	if err != nil {
		return enclose.Solid{}, err
	}
	triangles, err := r.meshes.Read(path)
	var reach float64
	for i := range triangles {
		for k, corner := range triangles[i] {
			triangles[i][k] = pose.Point(corner)
			reach = max(reach, triangles[i][k].Norm())
		}
	}
	if !(reach <= geometry.MaxLength) {
		return enclose.Solid{}, errFar
	}
	if reach > vastMesh {
		r.vast = append(r.vast, link.Name)
	}
	return enclose.Mesh(triangles), err
}
