# An acrobot swings up with a motor at its elbow alone. The planner chooses the weights.
/**:
  ros__parameters:
    model:
      type: urdf
      urdf: ../urdf/acrobot.urdf
    horizon: 4.0
    goal:
      position: [3.141592653589793, 0.0]
