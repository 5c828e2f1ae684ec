package family

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"

	"ctilqr/collision"
	"ctilqr/geometry"
	"ctilqr/model"
	"ctilqr/planning"
)

// PandaSRDF is in the folder of public robots.
const PandaSRDF = "/example-robot-data/robots/panda_description/srdf/panda.srdf"

// LoadPanda reads the Panda's arm from the folder of public robots, with its meshes and its SRDF.
func LoadPanda(folder string) (*model.Robot, error) {
	options := model.URDFOptions{Gravity: model.StandardGravity, FrictionVelocity: 0.05, Path: folder + "/panda.urdf"}
	for j := range 7 {
		options.Joints = append(options.Joints, fmt.Sprint("panda_joint", j+1))
	}
	options.Actuated = options.Joints
	data, err := os.ReadFile(options.Path)
	if err != nil {
		return nil, err
	}
	if options.SRDF, err = os.ReadFile(folder + PandaSRDF); err != nil {
		return nil, err
	}
	return model.FromURDF(data, options)
}

// Move is a move from rest to rest in 2 s, which a smooth one makes within the limits.
func Move(robot *model.Robot, seed uint64) Case {
	rng := rand.New(rand.NewPCG(seed, 21))
	return Case{&planning.Config{Robot: robot}, RandomMove(rng, robot, RandomPose(rng, robot), 1, 2)}
}

// Fastest is c as fast as possible.
func (c Case) Fastest() Case {
	c.Request.Fastest = true
	return c
}

// ToPose is c with the pose that its target gives a link, in place of that target.
func (c Case) ToPose(link string, oriented bool) Case {
	k := c.Config.Robot.Kinematics()
	k.Move(c.Request.Reference.Points[0].Position)
	pose := k.Pose(slices.Index(k.Links(), link))
	c.Request.Reference, c.Request.Pose = planning.Reference{}, &planning.Pose{Link: link, XYZ: pose.Origin.Array()}
	if oriented {
		c.Request.Pose.Orientation = pose.Quaternion()
	}
	return c
}

// Scene is a move of 3 s above a floor and among a sphere, a box and a cylinder, which avoids the
// robot itself too. The direct way is blocked. A way through one more pose keeps 1.5 cm from all,
// and the limits if the robot stops there.
func Scene(robot *model.Robot, seed uint64) Case {
	const horizon, witnessGap = 3, 0.015
	rng := rand.New(rand.NewPCG(seed, 22))
	free := func(obstacles []geometry.Obstacle, way ...[]float64) bool {
		scene := collision.NewScene(robot, obstacles, witnessGap, true)
		scene.Excuse(way[0])
		checker := scene.Checker()
		for k := 1; k < len(way); k++ {
			if checker.Sweep(way[k-1], way[k]) != nil {
				return false
			}
		}
		return true
	}
	for {
		via := RandomPose(rng, robot)
		leg := func() []float64 { return RandomMove(rng, robot, via, 1, horizon/2.0).Reference.Points[0].Position }
		from, to := leg(), leg()
		obstacles := []geometry.Obstacle{{Name: "the floor", Shape: geometry.NewFloor(0)}}
		if !free(obstacles, from, via, to) {
			continue
		}
		for try := 0; try < 100 && len(obstacles) < 4; try++ {
			o := obstacleNear(rng, robot, from, to, (int(seed)+len(obstacles))%3)
			if more := append(obstacles, o); free(more, from, via, to) && (len(obstacles) > 1 || !free(more[1:], from, to)) {
				obstacles = more
			}
		}
		if len(obstacles) == 4 {
			return Case{&planning.Config{Robot: robot, Obstacles: obstacles, SelfCollision: true}, planning.Request{
				Start: planning.State{Position: from}, Horizon: horizon,
				Reference: planning.Reference{Joints: robot.JointNames(), Points: []planning.Point{{Position: to}}},
			}}
		}
	}
}

// obstacleNear returns a shape near where one of the outer links passes on the direct way.
func obstacleNear(rng *rand.Rand, robot *model.Robot, from, to []float64, kind int) geometry.Obstacle {
	k, q, share := robot.Kinematics(), make([]float64, len(from)), 0.2+0.6*rng.Float64()
	for j := range q {
		q[j] = from[j] + share*(to[j]-from[j])
	}
	k.Move(q)
	links, between := len(k.Links()), func(least, most float64) float64 { return least + (most-least)*rng.Float64() }
	centre := k.Pose(links - 1 - rng.IntN(2*links/3)).Origin.Add(geometry.V(rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()).Scale(0.1))
	pose := geometry.RPYFrame(centre.Array(), [3]float64{between(0, math.Pi), between(0, math.Pi), between(0, math.Pi)})
	return []geometry.Obstacle{
		{Name: "the sphere", Shape: geometry.NewSphere(centre, between(0.05, 0.15))},
		{Name: "the box", Shape: geometry.NewBox(pose, geometry.V(between(0.02, 0.2), between(0.1, 0.4), between(0.1, 0.4)))},
		{Name: "the cylinder", Shape: geometry.NewCylinder(pose, between(0.02, 0.1), between(0.1, 0.6))},
	}[kind]
}
