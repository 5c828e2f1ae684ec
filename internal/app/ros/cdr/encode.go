// Package cdr converts Go structs to and from the Common Data Representation
// (XCDR version 1) in which ROS 2 messages travel.
//
// A message is a struct whose exported fields are, in the order of its .msg
// file, booleans, sized integers, floats, strings, arrays, slices and other
// messages.
package cdr

import (
	"encoding/binary"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
)

const (
	// MaxSize is the largest message, in bytes, that is written or read.
	MaxSize = 64 << 20
	// HeaderSize is the length of the encapsulation header that starts every
	// message. Alignment counts from its end.
	HeaderSize = 4
)

// ErrTooLarge reports a message of more than MaxSize bytes.
var ErrTooLarge = fmt.Errorf("the message exceeds the limit of %d MiB", MaxSize>>20)

// Marshal encodes the message that m points to, in little-endian order.
func Marshal(m any) ([]byte, error) {
	e := encoder{buf: append(make([]byte, 0, 256), 0, 1, 0, 0)}
	e.value(reflect.ValueOf(m).Elem())
	if len(e.buf) > MaxSize {
		return nil, ErrTooLarge
	}
	return e.buf, nil
}

type encoder struct{ buf []byte }

func (e *encoder) value(v reflect.Value) {
	switch v.Kind() {
	case reflect.Bool:
		var bit uint64
		if v.Bool() {
			bit = 1
		}
		e.word(bit, 1)
	case reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		e.word(uint64(v.Int()), int(v.Type().Size()))
	case reflect.Uint8, reflect.Uint16, reflect.Uint32, reflect.Uint64:
		e.word(v.Uint(), int(v.Type().Size()))
	case reflect.Float32:
		e.word(uint64(math.Float32bits(float32(v.Float()))), 4)
	case reflect.Float64:
		e.word(math.Float64bits(v.Float()), 8)
	case reflect.String:
		// rclpy raises on invalid UTF-8, and C readers stop at a NUL.
		s := strings.ReplaceAll(strings.ToValidUTF8(v.String(), "\uFFFD"), "\x00", "\uFFFD")
		e.word(uint64(len(s)+1), 4)
		e.buf = append(append(e.buf, s...), 0)
	case reflect.Slice:
		e.word(uint64(v.Len()), 4)
		e.elements(v)
	case reflect.Array:
		e.elements(v)
	case reflect.Struct:
		for i := range v.NumField() {
			e.value(v.Field(i))
		}
	default:
		panic(unsupported(v.Type()))
	}
}

func (e *encoder) elements(v reflect.Value) {
	if v.Len() == 0 {
		return // An empty sequence gets no alignment.
	}
	switch s := v.Addr().Interface().(type) {
	case *[]float64:
		e.align(8)
		buf := slices.Grow(e.buf, 8*len(*s))
		for _, x := range *s {
			buf = binary.LittleEndian.AppendUint64(buf, math.Float64bits(x))
		}
		e.buf = buf
	case *[]byte:
		e.buf = append(e.buf, *s...)
	default:
		for i := range v.Len() {
			e.value(v.Index(i))
		}
	}
}

// word appends the low size bytes of x, aligned to their size.
func (e *encoder) word(x uint64, size int) {
	e.align(size)
	e.buf = binary.LittleEndian.AppendUint64(e.buf, x)[:len(e.buf)+size]
}

func (e *encoder) align(size int) {
	e.buf = append(e.buf, make([]byte, padding(len(e.buf), size))...)
}

// padding returns the number of bytes from offset to the next multiple of
// size, a power of two.
func padding(offset, size int) int { return (HeaderSize - offset) & (size - 1) }

// unsupported describes a mistake in a message's Go type. No input causes it.
func unsupported(t reflect.Type) string { return "cdr: unsupported type " + t.String() }
