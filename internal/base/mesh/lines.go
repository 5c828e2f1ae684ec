package mesh

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"ctilqr/geometry"
	"ctilqr/internal/base/text"
)

const maxLineBytes = 1 << 20

var errLongLine = fmt.Errorf("it is longer than the limit of %d MiB", maxLineBytes>>20)

// eachLine calls visit with the words of each line that has any. If continued is set, a
// backslash at the end of a line joins the next to it, and # starts a comment.
func eachLine(r io.Reader, continued bool, visit func(words [][]byte) error) error {
	scanner := bufio.NewScanner(transform.NewReader(r, unicode.BOMOverride(transform.Nop)))
	scanner.Buffer(nil, maxLineBytes)
	scanner.Split(splitLines)
	var line []byte
	var words [][]byte
	number := 0
	for more := true; more; {
		more = scanner.Scan()
		number++
		if err := scanner.Err(); errors.Is(err, bufio.ErrTooLong) || len(line) > maxLineBytes {
			return fmt.Errorf("line %d: %w", number, errLongLine)
		} else if err != nil {
			return err
		}
		var part []byte
		if more {
			part = scanner.Bytes()
		}
		if continued {
			part, _, _ = bytes.Cut(part, []byte("#"))
			if start, cut := bytes.CutSuffix(bytes.TrimRight(part, " \t"), []byte(`\`)); cut {
				line = append(append(line, start...), ' ')
				continue
			}
		}
		line = append(line, part...)
		words = words[:0]
		for word := range bytes.FieldsSeq(line) {
			words = append(words, word)
		}
		if line = line[:0]; len(words) == 0 {
			continue
		}
		if err := visit(words); err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
	}
	return nil
}

// splitLines ends a line at LF, CRLF or CR.
func splitLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	switch i := bytes.IndexAny(data, "\r\n"); {
	case i < 0 || !atEOF && i == len(data)-1:
		return bufio.ScanLines(data, atEOF)
	case bytes.HasPrefix(data[i:], []byte("\r\n")):
		return i + 2, data[:i], nil
	default:
		return i + 1, data[:i], nil
	}
}

// parseVertex reads the first three words.
func parseVertex(words [][]byte) (geometry.Vec, error) {
	var xyz [3]float64
	if len(words) < len(xyz) {
		return geometry.Vec{}, errors.New("a vertex needs three numbers")
	}
	for i := range xyz {
		var err error
		if xyz[i], err = strconv.ParseFloat(string(words[i]), 64); err == nil {
			continue
		}
		if xyz[i], err = text.Number(string(words[i])); err != nil {
			return geometry.Vec{}, err
		}
	}
	return vertex(xyz)
}
