problem: criticality
mesh:
  hexagons:
    pitch: 2
    dz: [1, 2]
    layers: [a, b]
    maps:
      a: |
        f f
        f r .
      b: [[r, r], "r,r,r"]
materials: {f: {D: 1, nu_fission: 1}, r: {D: 2}}
boundary: {default: vacuum}
solver: {preconditioner: two_level, subdomains: [2, 2]}
output: {probes: [[0, 0, 1]], slice: {y: 0}}
