# Swing up and balance a cart-pole with the numbers of Gazebo's pendulum example.
/**:
  ros__parameters:
    model:
      type: urdf
      urdf: ../urdf/gazebo_cartpole.urdf   # joints: slider_to_cart, cart_to_pendulum
    horizon: 3.0
    start:                  # the planning node takes this from /joint_states instead
      position: [1.0, 0.0]
    goal:
      position: [0.0, 3.141592653589793]
