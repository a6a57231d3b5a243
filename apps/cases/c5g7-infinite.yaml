# An infinite medium of C5G7 UO2 in seven groups: k = 0.7382296. Lengths are in cm.
# Data: E. E. Lewis, M. A. Smith, N. Tsoulfanidis and co-workers, the C5G7 benchmark of the OECD
# Nuclear Energy Agency. D = 1/(3 total) is our choice; the benchmark's own k is for transport.
title: C5G7 UO2, infinite medium
problem: criticality
groups: 7

mesh:
  box: {size: [1, 1]}
  periodic: [x, y]
discretization: {degree: 1}

materials:
  1:
    name: UO2
    D: [1/(3*0.177949), 1/(3*0.329805), 1/(3*0.480388), 1/(3*0.554367), 1/(3*0.311801),
        1/(3*0.395168), 1/(3*0.564406)]
    absorption: [0.0080248, 0.0037174, 0.026769, 0.096236, 0.03002, 0.11126, 0.28278]
    nu_fission: [0.02005998, 0.002027303, 0.01570599, 0.04518301, 0.04334208, 0.2020901, 0.5257105]
    chi: [0.58791, 0.41176, 0.00033906, 1.1761e-7, 0, 0, 0]
    scatter:  # [from][to]; the diagonal plays no part
      - [0.127537, 0.042378, 9.4374e-6, 5.5163e-9, 0, 0, 0]
      - [0, 0.324456, 0.0016314, 3.1427e-9, 0, 0, 0]
      - [0, 0, 0.45094, 0.0026792, 0, 0, 0]
      - [0, 0, 0, 0.452565, 0.0055664, 0, 0]
      - [0, 0, 0, 0.00012525, 0.271401, 0.010255, 1.0021e-8]
      - [0, 0, 0, 0, 0.0012968, 0.265802, 0.016809]
      - [0, 0, 0, 0, 0, 0.0085458, 0.27308]
