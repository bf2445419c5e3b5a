# @package _global_
description: which solvers leave a saddle point (Henderson's problems 5.1 and 5.2)
families: [saddle]
solvers: [arcopt, npasa, active_set, npasa_cg, pasa, ipopt, slsqp, trust_constr]
