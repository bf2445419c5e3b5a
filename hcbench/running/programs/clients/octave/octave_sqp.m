function octave_sqp()
% An example of entering an existing solver: Octave's own sqp, a quasi-Newton SQP method.
% MATLAB has no such function. The default tolerance is sqp's own, and the limit on iterations is
% that of hcbench's solvers.
%
%   hcbench +sweep=smoke 'solvers=[sqp]' 'solver.sqp.command=[octave-cli,octave_sqp.m]'

  warning('off', 'Octave:SQP-QP-subproblem');  % degenerate vertices make it warn at many steps
  hcbench_serve(@run_sqp, struct('iterations', 1000, 'tolerance', sqrt(eps)));
end

function [x, status] = run_sqp(problem, x0, options)
  % sqp takes equalities E x - e = 0, whose rows must be independent, and inequalities G x - g >= 0.
  A = full(problem.A);
  is_equality = problem.row_lower == problem.row_upper;
  equalities = find(is_equality);
  [~, ~, order] = qr(A(equalities, :)', 0);
  independent = equalities(order(1:rank(A(equalities, :))));
  E = A(independent, :);
  e = problem.row_lower(independent, :);
  has_lower = ~is_equality & isfinite(problem.row_lower);
  has_upper = ~is_equality & isfinite(problem.row_upper);
  G = [A(has_lower, :); -A(has_upper, :)];
  g = [problem.row_lower(has_lower, :); -problem.row_upper(has_upper, :)];

  objective = {@(x) value_or_infinity(problem, x), @(x) gradient_at_iterate(problem, x, x0)};
  [x, ~, info] = sqp(x0, objective, {@(x) E * x - e, @(x) E}, {@(x) G * x - g, @(x) G}, ...
                     problem.lower, problem.upper, options.iterations, options.tolerance);
  switch info
    case 101
      status = 'converged';
    case 103
      status = 'max_iterations';
    otherwise
      status = 'stalled';
  end
end

function value = value_or_infinity(problem, x)
% The line search would take NaN for a decrease.
  value = problem.value(x);
  if isnan(value)
    value = Inf;
  end
end

function g = gradient_at_iterate(problem, x, x0)
% sqp has no callback, but it asks for a gradient only at the start and at each new iterate.
  if ~isequal(x, x0)
    problem.accept(x);
  end
  g = problem.gradient(x);
end
