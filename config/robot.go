package config

import (
	"errors"
	"fmt"
	"slices"

	"ctilqr/internal/base/urdf"
	"ctilqr/model"
)

// chooseModel settles model.type, and reads the file that model.urdf names.
func (s *Set) chooseModel() (err error) {
	if !s.isGiven("model.type") && s.NeedsDescription() &&
		slices.ContainsFunc([]string{"model.cart_mass", "model.pole_mass", "model.pole_length"}, s.isGiven) {
		s.given["model.type"] = setting{value: "cartpole"}
	}
	if s.Text("model.urdf") == "" {
		return nil
	}
	if s.Text("model.type") != "urdf" {
		return s.fault("model.urdf", "is given, but model.type is cartpole; set model.type to urdf")
	}
	s.urdfFile, err = s.readNamed("model.urdf", urdf.MaxBytes)
	return err
}

func (s *Set) readSRDF() (err error) {
	if s.Text("model.srdf") != "" {
		s.srdfFile, err = s.readNamed("model.srdf", urdf.MaxBytes)
	}
	return err
}

// buildRobot returns nil if there is no description yet.
func (s *Set) buildRobot() (*model.Robot, error) {
	switch {
	case s.Text("model.type") == "cartpole":
		return s.buildCartPole()
	case slices.ContainsFunc(s.Floats("model.damping"), func(b float64) bool { return b != 0 }):
		return nil, s.fault("model.damping", "is for the built-in cart-pole; a URDF gives damping in <dynamics>")
	case s.Text("model.urdf") != "":
		return s.fromURDF(s.urdfFile, s.Text("model.urdf"))
	case s.Text("robot_description") != "":
		return s.fromURDF([]byte(s.Text("robot_description")), "robot_description")
	case s.urdfTopic != nil:
		return s.fromURDF(s.urdfTopic, "the robot_description topic")
	}
	return nil, nil
}

func (s *Set) fromURDF(data []byte, origin string) (*model.Robot, error) {
	options := model.URDFOptions{
		Joints: s.Texts("model.joints"), Actuated: s.Texts("model.actuated"),
		Gravity: s.Float("model.gravity"), IgnoreMimic: !s.Bool("model.mimic"),
		LockedJoints: s.Texts("model.locked_joints"), LockedPositions: s.Floats("model.locked_positions"),
		SoftLimits: s.Bool("model.soft_limits"), JointLimits: s.jointLimits.joints,
		Path: s.Text("model.urdf"), LinkRadius: s.Float("model.link_radius"), SRDF: s.srdfFile,
	}
	if s.Bool("model.friction") {
		options.FrictionVelocity = s.Float("model.friction_velocity")
	}
	robot, err := model.FromURDF(data, options)
	if e, ok := errors.AsType[*model.OptionError](err); ok {
		if e.Field == "SRDF" {
			e.Message = s.Text("model.srdf") + ": " + e.Message
		}
		return nil, s.fault(optionKeys[e.Field], "%s", e.Message)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", origin, err)
	}
	robot.Notes = append(robot.Notes, s.jointLimits.notes...)
	return robot, nil
}

// optionKeys has the key behind each field of model.URDFOptions that can be at fault.
var optionKeys = map[string]string{
	"Joints": "model.joints", "Actuated": "model.actuated", "Gravity": "model.gravity", "FrictionVelocity": "model.friction_velocity",
	"LockedJoints": "model.locked_joints", "LockedPositions": "model.locked_positions", "JointLimits": "model.joint_limits",
	"LinkRadius": "model.link_radius", "SRDF": "model.srdf",
}

// The built-in cart-pole's joints.
const (
	cartJoint = "slider_to_cart"
	poleJoint = "cart_to_pendulum"
)

func (s *Set) buildCartPole() (*model.Robot, error) {
	p := model.CartPole{
		CartMass: s.Float("model.cart_mass"), PoleMass: s.Float("model.pole_mass"),
		PoleLength: s.Float("model.pole_length"), Gravity: s.Float("model.gravity"), LinkRadius: s.Float("model.link_radius"),
	}
	damping, err := s.perJoint("model.damping", []string{cartJoint, poleJoint}, onlyZero)
	if err != nil {
		return nil, err
	}
	if damping != nil {
		p.CartDamping, p.PoleDamping = damping[0], damping[1]
	}
	usual := func(key string, names ...string) bool { return !s.isGiven(key) || slices.Equal(s.Texts(key), names) }
	if usual("model.joints", cartJoint, poleJoint) && usual("model.actuated", cartJoint) &&
		usual("model.locked_joints") && !s.isGiven("model.locked_positions") && s.jointLimits.joints == nil && s.srdfFile == nil {
		return model.NewCartPole(p)
	}
	// The closed form has no other choice or order of joints, and takes nothing from a file.
	return s.fromURDF(p.URDF(), "the built-in cart-pole")
}
