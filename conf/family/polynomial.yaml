description: polynomials on spheres, and stability numbers (Wen and Yin's Tables 5.2 to 5.4)
target: hcbench.families.orthogonal:polynomial
tables: [5.2, 5.3, 5.4]
sizes: [10, 20, 30, 40, 50, 60, 80, 100]
largest_tensor: 30
