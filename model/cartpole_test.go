package model

import (
	"math"
	"testing"
)

var dampedCartPole = CartPole{CartMass: 1.3, PoleMass: 0.4, PoleLength: 0.7, Gravity: 9.7, CartDamping: 0.3, PoleDamping: 0.05}

func mustCartPole(t testing.TB, p CartPole) *Robot {
	t.Helper()
	r, err := NewCartPole(p)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestCartPoleDerivatives(t *testing.T) { checkDynamics(t, mustCartPole(t, dampedCartPole)) }

func TestCartPoleRefusesUnphysicalValues(t *testing.T) {
	for _, p := range []CartPole{
		{},
		{CartMass: 1, PoleMass: math.NaN(), PoleLength: 1},
		{CartMass: 1, PoleMass: 1, PoleLength: math.Inf(1)},
		{CartMass: 1, PoleMass: 1, PoleLength: 1, PoleDamping: -1},
	} {
		if _, err := NewCartPole(p); err == nil {
			t.Errorf("accepted %+v", p)
		}
	}
}
