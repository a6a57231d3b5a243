#set materials.1.D[0]=2+sin(x)
problem: source
groups: 2
constants: {r: sqrt(x^2+y^2), a: 1.5D0*b, b: pi/2}
mesh: {box: {size: [1, 2, 3], cells: [2, 1, 1]}, periodic: [z]}
materials:
  1: &fuel {D: [1, {diagonal: [1, 2, 3]}], source: "r < a ? atan2(y, x) : -x*y/(1+z)", reaction: [[1, -1], [-1, 1]]}
  2: {<<: *fuel, absorption: 1}
boundary: {x_min: {robin: 1, value: x}, y_max: {albedo: 0.3}, default: zero_flux}
exact: max(x, 1) - y**2
adapt: {cycles: 2}
