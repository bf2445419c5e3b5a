function projected_gradient()
% An example solver: projected gradient descent, which halves each step until the value falls.
%
%   hcbench +sweep=smoke 'solvers=[mine]' 'solver.mine.command=[octave-cli,projected_gradient.m]'

  hcbench_serve(@descend, struct('step', 0.5, 'iterations', 200));
end

function [x, status] = descend(problem, x, options)
  status = 'converged';
  value = problem.value(x);
  for iteration = 1:options.iterations
    g = problem.gradient(x);
    if ~all(isfinite(g))
      status = 'not_finite';
      return
    elseif ~any(g)
      return
    end
    rate = options.step / norm(g, Inf);
    while true
      next = problem.project(x - rate * g);
      if norm(next - x, Inf) < 1e-6
        return
      end
      next_value = problem.value(next);
      if next_value <= value + 1e-4 * (g' * (next - x))  % Armijo's condition
        break
      end
      rate = rate / 2;
    end
    x = next;
    value = next_value;
    problem.accept(x);  % the harness ends the trial here if x rounds to a cycle
  end
  status = 'max_iterations';
end
