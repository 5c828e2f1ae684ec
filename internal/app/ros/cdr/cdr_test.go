package cdr

import (
	"errors"
	"reflect"
	"strings"
	"testing"
)

// Package msg tests the codec against messages that ROS 2 serialised.

type mixed struct {
	Code   int16
	Text   string
	Values []float64
}

func TestBigEndian(t *testing.T) {
	data := []byte{0, 0, 0, 0, 0xff, 0xfe, 9, 9, 0, 0, 0, 3, 'h', 'i', 0, 9, 0, 0, 0, 1, 0x3f, 0xf8, 0, 0, 0, 0, 0, 0}
	var got mixed
	if err := Unmarshal(data, &got); err != nil || !reflect.DeepEqual(got, mixed{-2, "hi", []float64{1.5}}) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestFloat32(t *testing.T) {
	type single struct {
		Flag  bool
		Value float32
	}
	want := []byte{0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0xc0, 0xbf}
	var got single
	if data, _ := Marshal(&single{true, -1.5}); !reflect.DeepEqual(data, want) || Unmarshal(want, &got) != nil || got.Value != -1.5 {
		t.Errorf("encoded %x, and decoded %+v", data, got)
	}
}

func TestRefusals(t *testing.T) {
	for want, data := range map[string][]byte{
		"not plain CDR":                  {0, 7, 0, 0, 0, 0, 0, 0},
		"Text: a length of 4294967295":   {0, 1, 0, 0, 0, 0, 0, 0, 255, 255, 255, 255},
		"Values: a length of 2147483647": {0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 255, 255, 255, 127},
		"limit of 64 MiB":                make([]byte, MaxSize+1),
	} {
		if err := Unmarshal(data, new(mixed)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := Marshal(&struct{ Data []byte }{make([]byte, MaxSize)}); !errors.Is(err, ErrTooLarge) {
		t.Errorf("encoding too much gave %v", err)
	}
}

func TestTextIsMadeSafeForClients(t *testing.T) {
	data, _ := Marshal(&mixed{Text: "a\xe9b\x00c"})
	var got mixed
	if err := Unmarshal(data, &got); err != nil || got.Text != "a\uFFFDb\uFFFDc" {
		t.Errorf("got %q, %v", got.Text, err)
	}
}

func BenchmarkRoundTripMegabyte(b *testing.B) {
	m := mixed{Values: make([]float64, 1<<17)}
	b.SetBytes(1 << 20)
	for b.Loop() {
		data, _ := Marshal(&m)
		if err := Unmarshal(data, new(mixed)); err != nil {
			b.Fatal(err)
		}
	}
}
