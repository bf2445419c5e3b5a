# @package _global_
description: ARCOPT with each of Henderson's five search curves, on the census
families: [cubic_census]
solvers: [arcopt, arcopt_line, arcopt_more_sorensen, arcopt_goldfarb, arcopt_gradient_flow, sampling]
start: perturbed
