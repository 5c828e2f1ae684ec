# The paper's convex problem, solved with its method and its settings.
# The minimum is 0.0169419490. The paper prints 1.016, which is 1 too high.
/**:
  ros__parameters:
    model:
      type: cartpole
      cart_mass: 1.0
      pole_mass: 0.1
      pole_length: 0.2
    horizon: 2.0
    start:
      position: [0.0, 0.0031415926535897933]
    goal:
      position: [0.0, 3.141592653589793]
    cost:
      effort: [1.0e-3]
      final_position: [100.0, 100.0]
      final_velocity: [1.0, 1.0]
    solver:
      method: ilqr
      riccati: square_root
      beta: 1.0e-4
      rho: 0.5
      alpha_min: 9.5367431640625e-7
