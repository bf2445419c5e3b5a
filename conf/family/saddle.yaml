description: Henderson's problems 5.1 and 5.2, from (1, 0)
target: hcbench.families.cutest:saddles
