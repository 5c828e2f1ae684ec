# A six-joint arm brings its tool to a pose, pointing down, on the other side of a wall.
# The direct route is through the wall. Poses and obstacles are in the frame of the root link.
/**:
  ros__parameters:
    model:
      type: urdf
      urdf: ../urdf/arm.urdf
    horizon: 3.0
    start:
      position: [-1.9, 0.6, 1.3, 0.0, 1.24, 0.0]
    goal:
      link: tool
      xyz: [0.57, 0.1, 0.25]
      rpy: [0.0, 3.14159, 0.0]
    obstacles:
      floor: 0.0
      # x, y, z, three sizes, roll, pitch and yaw
      boxes: [0.36, -0.42, 0.2, 0.4, 0.06, 0.4, 0.0, 0.0, -0.86]
      # x, y, z and radius
      spheres: [0.45, 0.65, 0.12, 0.12]
