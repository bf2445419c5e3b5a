description: TSPLIB's alb1000, alb2000 and alb4000 (public data)
target: hcbench.families.public_graphs:tsplib
