# A [[13, 1, 5]] twisted toric code. Its checks mix X and Z, and no Hadamards undo that.
code:
  stabilizers:
    - X0*Z2*Z3*X5
    - X1*Z3*Z4*X6
    - X2*Z4*Z5*X7
    - X3*Z5*Z6*X8
    - X4*Z6*Z7*X9
    - X5*Z7*Z8*X10
    - X6*Z8*Z9*X11
    - X7*Z9*Z10*X12
    - X8*Z10*Z11*X0
    - X9*Z11*Z12*X1
    - X10*Z12*Z0*X2
    - X11*Z0*Z1*X3
    - X12*Z1*Z2*X4
noise: {model: uniform, p: 1e-3}
optimize: {time_limit: 20}
output: ../runs/twisted13
