package mesh

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

// The same quadrilateral in each format.
var square = []Triangle{{{}, {X: 1.5}, {X: 1.5, Y: -2}}, {{}, {X: 1.5, Y: -2}, {Y: -2, Z: 0.25}}}

const (
	textSTL = `solid a vertex
facet normal 0 0 1
 outer loop
  vertex 0 0 0
  vertex 1.5 0 0
  vertex 1.5e+00 -2 0
 endloop
endfacet
facet normal nan nan nan
 outer loop
  vertex 0 0 0
  vertex 1.5 -2 0
  vertex 0 -2 .25
 endloop
endfacet
endsolid a vertex
`
	obj = `# a square
mtllib a.mtl
v 0 0 0
v 1.5 0 0 1
v 1.5 -2 0 0.1 0.2 0.3
v 0 -2 0.25
vn 0 0 1
f 1 2 3 4
`
)

func binarySTL(header string, count uint32, triangles []Triangle) string {
	data := make([]byte, 80)
	copy(data, header)
	data = binary.LittleEndian.AppendUint32(data, count)
	for _, t := range triangles {
		data = append(data, make([]byte, 12)...)
		for _, corner := range t {
			for _, x := range corner.Array() {
				data = binary.LittleEndian.AppendUint32(data, math.Float32bits(float32(x)))
			}
		}
		data = append(data, 0, 0)
	}
	return string(data)
}

func write(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func savedForms() map[string]string {
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(textSTL)
	return map[string]string{
		"text.stl":       textSTL,
		"CAPITALS.STL":   strings.ToUpper(textSTL),
		"crlf.stl":       "\ufeff" + strings.ReplaceAll(textSTL, "\n", "\r\n"),
		"cr.stl":         strings.ReplaceAll(textSTL, "\n", "\r"),
		"utf16.stl":      wide,
		"two solids.stl": strings.Replace(textSTL, "endfacet\n", "endfacet\nendsolid\nsolid\n", 1),
		"binary.stl":     binarySTL("", 2, square),
		"solid.stl":      binarySTL("solid"+strings.Repeat(" ", 75), 2, square),
		"padded.stl":     binarySTL("", 2, square) + "\x00\x00",
		"plain.obj":      obj,
		"indices.obj":    strings.Replace(obj, "f 1 2 3 4\n", "f 1/1 -3//1 \\\r\n 3/1/1 -1 # quad", 1),
	}
}

func TestSavedFormsGiveTheSameTriangles(t *testing.T) {
	for name, content := range savedForms() {
		if got, err := new(Reader).Read(write(t, name, content)); err != nil || !slices.Equal(got, square) {
			t.Errorf("%s gives %v, %v", name, got, err)
		}
	}
}

func requireFault(t *testing.T, r *Reader, path, want string) {
	t.Helper()
	if got, err := r.Read(path); got != nil || err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%s gives %d triangles and %v, want %q", filepath.Base(path), len(got), err, want)
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for _, c := range [][3]string{
		{"a.dae", obj, "only STL and OBJ"},
		{"empty.stl", "", "no triangles"},
		{"points.obj", "v 0 0 0", "no triangles"},
		{"lfs.stl", "version 1\noid sha256:0\nsize 12\n", "it is no STL"},
		{"short.stl", binarySTL("", 3, square), "announces 3 triangles, and it has the size of 2"},
		{"long.stl", binarySTL("", 1, square), "announces 1 triangles"},
		{"cut.stl", textSTL[:strings.LastIndex(textSTL, "facet normal")], "cut short"},
		{"nan.stl", binarySTL("", 1, []Triangle{{{X: math.NaN()}}}), "triangle 1: a vertex is not finite"},
		{"comma.stl", strings.Replace(textSTL, "1.5", "1,5", 1), "line 5"},
		{"inf.obj", "v 0 0 inf", "not finite"},
		{"flat.obj", "v 0 0", "three numbers"},
		{"edge.obj", obj + "f 1 2", "line 9: a face has 2 corner(s)"},
		{"index.obj", obj + "f 1 2 5", `"5" is none of the 4 vertices`},
		{"nurbs.obj", obj + "surf 0 1 0 1 1 2 3 4", "free-form"},
		{"line.obj", strings.Repeat("v", 2*maxLineBytes), "limit of 1 MiB"},
	} {
		requireFault(t, new(Reader), write(t, c[0], c[1]), c[2])
	}
}

func TestOnlyRegularFilesAreRead(t *testing.T) {
	pipe, folder := filepath.Join(t.TempDir(), "pipe.stl"), filepath.Join(t.TempDir(), "folder.obj")
	if syscall.Mkfifo(pipe, 0o600) != nil || os.Mkdir(folder, 0o700) != nil {
		t.Fatal("cannot make the files")
	}
	requireFault(t, new(Reader), pipe, "not a regular file")
	requireFault(t, new(Reader), folder, "not a regular file")
}

func TestLimits(t *testing.T) {
	for want, count := range map[string]uint32{"limit of 2000000 for a mesh": maxTriangles + 1, "limit of 512 MiB": maxBytes / recordBytes} {
		path := write(t, "sparse.stl", binarySTL("", count, nil))
		if err := os.Truncate(path, headerBytes+recordBytes*int64(count)); err != nil {
			t.Fatal(err)
		}
		requireFault(t, new(Reader), path, want)
	}
	path := write(t, "a.obj", obj)
	for want, r := range map[string]*Reader{"limit of 5000000 in all": {triangles: maxRobotTriangles - 2}, "limit of 1024 MiB in all": {bytes: maxRobotBytes - int64(len(obj))}} {
		if _, err := r.Read(path); err != nil {
			t.Errorf("at the limit: %v", err)
		}
		requireFault(t, r, path, want)
	}
}

// fuzz requires an error of readable length, or finite triangles.
func fuzz(f *testing.F, extension string, parse func(io.Reader, int64, *list) error) {
	for name, content := range savedForms() {
		if filepath.Ext(name) == extension {
			f.Add([]byte(content))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var l list
		if err := parse(bytes.NewReader(data), int64(len(data)), &l); err != nil {
			if len(err.Error()) > 1000 {
				t.Fatalf("an error of %d bytes", len(err.Error()))
			}
			return
		}
		for _, triangle := range l.triangles {
			for _, corner := range triangle {
				if math.IsNaN(corner.Scale(0).Norm()) {
					t.Fatalf("the triangle %v", triangle)
				}
			}
		}
	})
}

func FuzzSTL(f *testing.F) { fuzz(f, ".stl", parseSTL) }
func FuzzOBJ(f *testing.F) { fuzz(f, ".obj", parseOBJ) }
