// Package mesh reads the triangles of STL and OBJ files.
package mesh

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"

	"ctilqr/geometry"
	"ctilqr/internal/base/text"
)

// Bounds on one mesh, and on all the meshes of a robot, far above real use.
const (
	maxTriangles      = 2_000_000
	maxBytes          = 512 << 20
	maxRobotTriangles = 5_000_000
	maxRobotBytes     = 1 << 30
)

// Triangle is three corners, in either order.
type Triangle [3]geometry.Vec

// Reader reads the meshes of one robot, and keeps count of their size.
type Reader struct {
	triangles int
	bytes     int64
}

// Read returns the triangles of a file, of which there is at least one. Its errors leave out the path.
func (r *Reader) Read(path string) ([]Triangle, error) {
	extension := strings.ToLower(filepath.Ext(path))
	parse := map[string]func(io.Reader, int64, *list) error{".stl": parseSTL, ".obj": parseOBJ}[extension]
	if parse == nil {
		return nil, fmt.Errorf("only STL and OBJ meshes are read, and not %s", text.Quote(extension))
	}
	// To open a pipe would block, so look first.
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, withoutPath(err)
	case !info.Mode().IsRegular():
		return nil, errors.New("it is not a regular file")
	case info.Size() > maxBytes:
		return nil, fmt.Errorf("it is larger than the limit of %d MiB for a mesh", maxBytes>>20)
	case r.bytes+info.Size() > maxRobotBytes:
		return nil, fmt.Errorf("the robot's meshes are larger than the limit of %d MiB in all", maxRobotBytes>>20)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, withoutPath(err)
	}
	l := list{before: r.triangles}
	source := &io.LimitedReader{R: f, N: info.Size()}
	err = errors.Join(parse(source, info.Size(), &l), f.Close())
	r.bytes += info.Size() - source.N
	switch {
	case err != nil:
		return nil, withoutPath(err)
	case len(l.triangles) == 0:
		return nil, errors.New("it has no triangles")
	}
	r.triangles += len(l.triangles)
	return l.triangles, nil
}

func withoutPath(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	return err
}

// list gathers the triangles of one file.
type list struct {
	triangles []Triangle
	before    int // in the robot's other meshes
}

// admit refuses n more triangles if they pass a limit.
func (l *list) admit(n int64) error {
	switch n += int64(len(l.triangles)); {
	case n > maxTriangles:
		return fmt.Errorf("it has more triangles than the limit of %d for a mesh", maxTriangles)
	case n+int64(l.before) > maxRobotTriangles:
		return fmt.Errorf("the robot's meshes have more triangles than the limit of %d in all", maxRobotTriangles)
	}
	return nil
}

// addPolygon adds a fan of triangles. It covers the polygon, and more if that is not convex.
func (l *list) addPolygon(corners []geometry.Vec) error {
	if len(corners) < 3 {
		return fmt.Errorf("a face has %d corner(s), and needs three", len(corners))
	}
	if err := l.admit(int64(len(corners) - 2)); err != nil {
		return err
	}
	for i := 2; i < len(corners); i++ {
		l.triangles = append(l.triangles, Triangle{corners[0], corners[i-1], corners[i]})
	}
	return nil
}

func vertex(xyz [3]float64) (geometry.Vec, error) {
	for _, x := range xyz {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return geometry.Vec{}, errors.New("a vertex is not finite")
		}
	}
	return geometry.FromArray(xyz), nil
}
