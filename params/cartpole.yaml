# Swing up and balance the built-in cart-pole, with weights that the planner derives.
/**:
  ros__parameters:
    model:
      type: cartpole        # joints: slider_to_cart, cart_to_pendulum; angle 0 hangs down
      cart_mass: 1.0
      pole_mass: 0.1
      pole_length: 0.2
    horizon: 2.0
    start:                  # the planning node takes this from /joint_states instead
      position: [0.0, 0.0]
    goal:
      position: [0.0, 3.141592653589793]
