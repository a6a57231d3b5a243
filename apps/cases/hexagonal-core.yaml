# A small core of hexagonal assemblies, with seven rods in. The layout is an example; the cross
# sections are those of iaea-2d.yaml. Add dz and layers to make it 3D.
title: Hexagonal core
problem: criticality
groups: 2
buckling: 8e-5
mesh:
  hexagons:
    pitch: 20
    maps:
      core: |
        3 3 3 3 3 3
        3 1 1 1 1 1 3
        3 1 1 1 1 1 1 3
        3 1 1 2 1 2 1 1 3
        3 1 1 1 1 1 1 1 1 3
        3 1 1 2 1 2 1 2 1 1 3
        3 1 1 1 1 1 1 1 1 3
        3 1 1 2 1 2 1 1 3
        3 1 1 1 1 1 1 3
        3 1 1 1 1 1 3
        3 3 3 3 3 3
discretization: {degree: 4}
materials:
  1:
    name: fuel
    absorption: [0.01, 0.08]
    D: [1.5, 0.4]
    scatter: [[0, 0.02], [0, 0]]
    nu_fission: [0, 0.135]
    chi: [1, 0]
  2:
    name: fuel with rod
    absorption: [0.01, 0.13]
    D: [1.5, 0.4]
    scatter: [[0, 0.02], [0, 0]]
    nu_fission: [0, 0.135]
    chi: [1, 0]
  3:
    name: reflector
    absorption: [0, 0.01]
    D: [2.0, 0.3]
    scatter: [[0, 0.04], [0, 0]]
boundary: {default: vacuum}
