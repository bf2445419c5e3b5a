description: SciPy's quadratic_assignment
target: hcbench.problems.assignment:scipy_assignment
kind: reference
libraries: [scipy]
method: faq  # faq or 2opt
