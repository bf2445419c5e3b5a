"""The Hamiltonian cycle problem."""
