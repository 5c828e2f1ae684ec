package mesh

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"ctilqr/geometry"
)

// A binary STL has a header that ends in a count, and then a record for each triangle.
const (
	headerBytes = 84
	recordBytes = 50
)

// parseSTL reads either form. The word "solid" does not tell them apart, as many binary files
// begin with it too. But text has no zero byte, and any count within the limits has one.
func parseSTL(r io.Reader, size int64, l *list) error {
	buffered := bufio.NewReader(r)
	header, _ := buffered.Peek(headerBytes) // a fault in reading comes up again below
	wide := bytes.HasPrefix(header, []byte("\xff\xfes\x00")) || bytes.HasPrefix(header, []byte("\xfe\xff\x00s"))
	if len(header) < headerBytes || wide {
		return parseTextSTL(buffered, l)
	}
	count := int64(binary.LittleEndian.Uint32(header[headerBytes-4:]))
	if bytes.IndexByte(header, 0) < 0 && size != headerBytes+count*recordBytes {
		return parseTextSTL(buffered, l)
	}
	// Some exporters pad the end, but not by whole triangles.
	if held := (size - headerBytes) / recordBytes; held != count {
		return fmt.Errorf("its header announces %d triangles, and it has the size of %d: it is cut short, or no STL", count, held)
	}
	if err := l.admit(count); err != nil {
		return err
	}
	if _, err := buffered.Discard(headerBytes); err != nil {
		return err
	}
	l.triangles = make([]Triangle, count)
	var record [recordBytes]byte
	for i := range l.triangles {
		_, err := io.ReadFull(buffered, record[:])
		for corner := 0; corner < 3 && err == nil; corner++ {
			var xyz [3]float64
			for k := range xyz { // the normal comes first
				xyz[k] = float64(math.Float32frombits(binary.LittleEndian.Uint32(record[12*(corner+1)+4*k:])))
			}
			l.triangles[i][corner], err = vertex(xyz)
		}
		if err != nil {
			return fmt.Errorf("triangle %d: %w", i+1, err)
		}
	}
	return nil
}

func parseTextSTL(r io.Reader, l *list) error {
	var corners []geometry.Vec
	begun, ended := false, false
	err := eachLine(r, false, func(words [][]byte) error {
		is := func(i int, keyword string) bool { return bytes.EqualFold(words[i], []byte(keyword)) }
		if !begun && !bytes.HasPrefix(bytes.ToLower(words[0]), []byte("solid")) {
			return errors.New(`it is no STL: neither binary, nor text that begins with "solid"`)
		}
		if begun = true; is(0, "solid") || is(0, "endsolid") { // a name follows
			ended = is(0, "endsolid")
			return nil
		}
		for i := range words {
			switch {
			case is(i, "vertex"):
				v, err := parseVertex(words[i+1:])
				if err == nil {
					err = l.admit(int64(len(corners) - 1))
				}
				if err != nil {
					return err
				}
				corners, ended = append(corners, v), false
			case is(i, "endloop"):
				if err := l.addPolygon(corners); err != nil {
					return err
				}
				corners = corners[:0]
			}
		}
		return nil
	})
	if err == nil && begun && (!ended || len(corners) > 0) {
		return errors.New(`it is cut short: "endloop" or "endsolid" is missing`)
	}
	return err
}
