# @package _global_
description: logdet and the papers' solvers, all with the same budget for restarts
families: [cubic_census, random_cubic]
solvers: [logdet_single, logdet, active_set_restarts, arcopt_restarts, npasa_restarts, cpsat, backtracking, sampling]
start: perturbed
