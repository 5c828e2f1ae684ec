package mesh

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"

	"ctilqr/geometry"
	"ctilqr/internal/base/text"
)

// maxVertices lets every triangle have corners of its own.
const maxVertices = 3 * maxTriangles

// parseOBJ reads the faces of a Wavefront file. Normals, textures, groups and lines have no bulk.
func parseOBJ(r io.Reader, _ int64, l *list) error {
	var vertices, corners []geometry.Vec
	return eachLine(r, true, func(words [][]byte) error {
		switch string(words[0]) {
		case "v":
			if len(vertices) == maxVertices {
				return fmt.Errorf("it has more vertices than the limit of %d for a mesh", maxVertices)
			}
			v, err := parseVertex(words[1:])
			vertices = append(vertices, v)
			return err
		case "f":
			corners = corners[:0]
			for _, word := range words[1:] {
				index, _, _ := bytes.Cut(word, []byte("/"))
				i, err := strconv.Atoi(string(index))
				if i < 0 {
					i += len(vertices) + 1
				}
				if err != nil || i < 1 || i > len(vertices) {
					return fmt.Errorf("the corner %s is none of the %d vertices before it", text.Quote(string(word)), len(vertices))
				}
				corners = append(corners, vertices[i-1])
			}
			return l.addPolygon(corners)
		case "surf":
			return errors.New("free-form surfaces are not read; export polygons")
		}
		return nil
	})
}
