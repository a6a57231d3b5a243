# C5G7 UO2 mixed with its moderator, in a bare square of 100 cm: k = 1.230266.
# With --set boundary.default=reflective it is an infinite medium, with k = 1.329393.
# Data: E. E. Lewis, M. A. Smith, N. Tsoulfanidis and co-workers, the C5G7 benchmark of the OECD
# Nuclear Energy Agency. D = 1/(3 total) is our choice; the benchmark's own k is for transport.
title: C5G7 UO2 and moderator, 100 cm square
problem: criticality
groups: 7
constants: {f: 0.577, m: 1 - f}  # the shares of fuel and moderator by volume

mesh:
  box: {size: [100, 100]}
  refine: 1
discretization: {degree: 5}

materials:
  1:
    name: UO2 and moderator
    D: [1/(3*(f*0.177949+m*0.159206)), 1/(3*(f*0.329805+m*0.41297)), 1/(3*(f*0.480388+m*0.59031)),
        1/(3*(f*0.554367+m*0.58435)), 1/(3*(f*0.311801+m*0.718)), 1/(3*(f*0.395168+m*1.25445)),
        1/(3*(f*0.564406+m*2.65038))]
    absorption: [f*0.0080248+m*0.00060105, f*0.0037174+m*1.5793e-5, f*0.026769+m*0.00033716,
                 f*0.096236+m*0.0019406, f*0.03002+m*0.0057416, f*0.11126+m*0.015001,
                 f*0.28278+m*0.037239]
    nu_fission: [f*0.02005998, f*0.002027303, f*0.01570599, f*0.04518301, f*0.04334208,
                 f*0.2020901, f*0.5257105]
    chi: [0.58791, 0.41176, 0.00033906, 1.1761e-7, 0, 0, 0]
    scatter:  # [from][to]
      - [0, f*0.042378+m*0.1134, f*9.4374e-6+m*0.00072347, f*5.5163e-9+m*3.7499e-6, m*5.3184e-8,
         0, 0]
      - [0, 0, f*0.0016314+m*0.12994, f*3.1427e-9+m*0.0006234, m*4.8002e-5, m*7.4486e-6,
         m*1.0455e-6]
      - [0, 0, 0, f*0.0026792+m*0.22457, m*0.016999, m*0.0026443, m*0.00050344]
      - [0, 0, 0, 0, f*0.0055664+m*0.41551, m*0.063732, m*0.012139]
      - [0, 0, 0, f*0.00012525+m*7.1437e-5, 0, f*0.010255+m*0.51182, f*1.0021e-8+m*0.061229]
      - [0, 0, 0, 0, f*0.0012968+m*0.0022157, 0, f*0.016809+m*0.53732]
      - [0, 0, 0, 0, 0, f*0.0085458+m*0.13244, 0]

boundary: {default: zero_flux}
