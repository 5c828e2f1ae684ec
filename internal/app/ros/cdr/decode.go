package cdr

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
)

var errTruncated = errors.New("the message ends early")

// Unmarshal decodes data of either byte order into *m, which keeps no reference
// to data. Padding and trailing bytes are ignored. Each length is checked
// against the bytes that remain before anything is allocated for it.
func Unmarshal(data []byte, m any) error {
	switch {
	case len(data) > MaxSize:
		return ErrTooLarge
	case len(data) < HeaderSize:
		return errTruncated
	case data[0] != 0 || data[1] > 1:
		return fmt.Errorf("encapsulation %#x is not plain CDR", data[:2])
	}
	d := decoder{data: data, pos: HeaderSize, bigEndian: data[1] == 0}
	return d.value(reflect.ValueOf(m).Elem())
}

type decoder struct {
	data      []byte
	pos       int
	bigEndian bool
}

func (d *decoder) value(v reflect.Value) error {
	switch v.Kind() {
	case reflect.String:
		n, err := d.length(1)
		if err != nil {
			return err
		}
		b, err := d.take(n, 1)
		v.SetString(strings.TrimSuffix(string(b), "\x00"))
		return err
	case reflect.Slice:
		n, err := d.length(minSize(v.Type().Elem()))
		v.SetZero()
		if err != nil || n == 0 {
			return err
		}
		v.Grow(n)
		v.SetLen(n)
		return d.elements(v)
	case reflect.Array:
		return d.elements(v)
	case reflect.Struct:
		for i := range v.NumField() {
			if err := d.value(v.Field(i)); err != nil {
				return fmt.Errorf("%s: %w", v.Type().Field(i).Name, err)
			}
		}
		return nil
	}
	return d.scalar(v)
}

func (d *decoder) scalar(v reflect.Value) error {
	size := int(v.Type().Size())
	b, err := d.take(size, size)
	if err != nil {
		return err
	}
	switch x := d.word(b); {
	case v.Kind() == reflect.Bool:
		v.SetBool(x != 0)
	case v.Kind() == reflect.Float32:
		v.SetFloat(float64(math.Float32frombits(uint32(x))))
	case v.Kind() == reflect.Float64:
		v.SetFloat(math.Float64frombits(x))
	case v.CanInt():
		v.SetInt(int64(x))
	case v.CanUint():
		v.SetUint(x)
	default:
		panic(unsupported(v.Type()))
	}
	return nil
}

func (d *decoder) elements(v reflect.Value) error {
	switch s := v.Addr().Interface().(type) {
	case *[]float64:
		b, err := d.take(8*len(*s), 8)
		for i := range len(b) / 8 {
			(*s)[i] = math.Float64frombits(d.word(b[8*i : 8*i+8]))
		}
		return err
	case *[]byte:
		b, err := d.take(len(*s), 1)
		copy(*s, b)
		return err
	}
	for i := range v.Len() {
		if err := d.value(v.Index(i)); err != nil {
			return err
		}
	}
	return nil
}

// length reads the count of a sequence whose elements take at least size bytes.
func (d *decoder) length(size int) (int, error) {
	b, err := d.take(4, 4)
	if err != nil {
		return 0, err
	}
	n, left := d.word(b), len(d.data)-d.pos
	if n > uint64(left/size) {
		return 0, fmt.Errorf("a length of %d does not fit in the %d bytes that remain", n, left)
	}
	return int(n), nil
}

func (d *decoder) take(n, align int) ([]byte, error) {
	start := d.pos + padding(d.pos, align)
	if n > len(d.data)-start {
		return nil, errTruncated
	}
	d.pos = start + n
	return d.data[start:d.pos], nil
}

// word reads an unsigned integer that fills b.
func (d *decoder) word(b []byte) (x uint64) {
	if len(b) == 8 && !d.bigEndian {
		return binary.LittleEndian.Uint64(b)
	}
	for i, c := range b {
		if d.bigEndian {
			i = len(b) - 1 - i
		}
		x |= uint64(c) << (8 * i)
	}
	return x
}

// minSize returns the fewest bytes that a value of type t takes on the wire.
func minSize(t reflect.Type) int {
	switch t.Kind() {
	case reflect.String, reflect.Slice:
		return 4
	case reflect.Array:
		return t.Len() * minSize(t.Elem())
	case reflect.Struct:
		size := 0
		for i := range t.NumField() {
			size += minSize(t.Field(i).Type)
		}
		return size
	}
	return int(t.Size())
}
