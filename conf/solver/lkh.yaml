description: Helsgaun's LKH (needs the lkh extra; non-commercial use only)
target: hcbench.problems.combinatorial:lkh
kind: combinatorial
libraries: [elkai]
