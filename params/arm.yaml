# A six-joint arm moves from point to point within its URDF's limits.
# The planner chooses the weights.
/**:
  ros__parameters:
    model:
      type: urdf
      urdf: ../urdf/arm.urdf
    horizon: 2.0
    start:
      position: [0.0, 0.3, 0.8, 0.0, 0.5, 0.0]
    goal:
      position: [1.5, 0.9, 0.6, -0.8, 1.2, 1.0]
