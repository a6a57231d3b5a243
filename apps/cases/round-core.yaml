# A round core on a mesh from Gmsh. The geometry is an example, in round-core.geo; the cross
# sections are those of iaea-2d.yaml.
title: Round core
problem: criticality
groups: 2
buckling: 8e-5
mesh: {gmsh: round-core.msh}
discretization: {degree: 3}
materials:
  fuel:
    absorption: [0.01, 0.08]
    D: [1.5, 0.4]
    scatter: [[0, 0.02], [0, 0]]
    nu_fission: [0, 0.135]
    chi: [1, 0]
  rod:
    absorption: [0.01, 0.13]
    D: [1.5, 0.4]
    scatter: [[0, 0.02], [0, 0]]
    nu_fission: [0, 0.135]
    chi: [1, 0]
  reflector:
    absorption: [0, 0.01]
    D: [2.0, 0.3]
    scatter: [[0, 0.04], [0, 0]]
boundary: {mirror: reflective, default: vacuum}
